"""Django: its own applications' migrations forward and back, the admin site, and select_for_update."""
import io
import os
import threading

import django
from django.conf import settings

APPLICATIONS = ["admin", "auth", "contenttypes", "sessions", "sites", "flatpages", "redirects"]
settings.configure(
    SECRET_KEY="for this run", USE_TZ=True, TIME_ZONE="UTC", SITE_ID=1, ALLOWED_HOSTS=["testserver"], ROOT_URLCONF=__name__, STATIC_URL="/static/",
    INSTALLED_APPS=["django.contrib." + name for name in APPLICATIONS + ["messages"]],
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    MIDDLEWARE=["django.contrib.sessions.middleware.SessionMiddleware", "django.contrib.auth.middleware.AuthenticationMiddleware",
                "django.contrib.messages.middleware.MessageMiddleware"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True, "OPTIONS": {"context_processors": [
        "django.template.context_processors.request", "django.contrib.auth.context_processors.auth", "django.contrib.messages.context_processors.messages"]}}],
    DATABASES={"default": {"ENGINE": "django.db.backends.mysql", "HOST": os.environ["HOST"], "PORT": os.environ["PORT"], "USER": "root",
                           "NAME": os.environ["DATABASE"], "OPTIONS": {"charset": "utf8mb4"}}})
django.setup()

from django.contrib import admin
from django.contrib.auth.models import Group, Permission, User
from django.core.management import call_command
from django.db import IntegrityError, OperationalError, connection, transaction
from django.db.models import Avg, Count, F, Max, Q, functions
from django.test import Client
from django.urls import path

urlpatterns = [path("admin/", admin.site.urls)]


def tables():
    return sorted(connection.introspection.table_names())


def in_another_connection(work):
    def run():
        try:
            with transaction.atomic():
                print("another connection:", work())
        except OperationalError:
            print("another connection: refused")
        connection.close()
    thread = threading.Thread(target=run)
    thread.start()
    thread.join()


call_command("migrate", verbosity=0)
print(tables(), Permission.objects.count())
with connection.cursor() as cursor:
    for table in ("auth_user_groups", "django_admin_log"):
        for name, c in sorted(connection.introspection.get_constraints(cursor, table).items()):
            if not c["check"]:  # the two servers name checks differently
                print(table, name, c["columns"], c["primary_key"], c["unique"], c["index"], c["foreign_key"])
models = io.StringIO()
call_command("inspectdb", "auth_user", "django_admin_log", "django_session", stdout=models)
print("\n".join(line for line in models.getvalue().splitlines() if "models." in line))

root = User.objects.create_superuser("root", password="secret")
User.objects.bulk_create([User(username=f"user{i}", first_name="Zoë 🎉" * (i % 2)) for i in range(5)])
group = Group.objects.create(name="editors")
group.user_set.add(*User.objects.filter(username__regex="^user[0-2]$"))
group.permissions.set(Permission.objects.filter(codename__startswith="add_"))
print(ascii(list(User.objects.annotate(n=Count("groups")).order_by("username").values_list("username", "first_name", "n"))))
print(User.objects.aggregate(Max("username"), mean=Avg(functions.Length("username"))))
print(User.objects.filter(Q(first_name__icontains="ZOË") | Q(username__exact="root")).exclude(groups__name="editors").count())
print(User.objects.filter(username__contains="USER").count(), len(User.objects.dates("date_joined", "year")), len(User.objects.get(username="user0").get_all_permissions()))
print(User.objects.filter(groups=group).update(last_name=functions.Concat(F("username"), F("email"))))
try:
    with transaction.atomic():
        User.objects.create(username="root")
except IntegrityError as error:
    print("duplicate", error.args[0])

with transaction.atomic():
    User.objects.select_for_update().get(pk=root.pk)
    in_another_connection(lambda: User.objects.select_for_update(nowait=True).get(pk=root.pk))
in_another_connection(lambda: User.objects.select_for_update(nowait=True).get(pk=root.pk))


def add_letters():
    for _ in range(10):
        with transaction.atomic():
            user = User.objects.select_for_update().get(pk=root.pk)
            user.first_name += "x"
            user.save()
    connection.close()


threads = [threading.Thread(target=add_letters) for _ in range(4)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
print("letters", len(User.objects.get(pk=root.pk).first_name))

browser = Client()
print("login", browser.login(username="root", password="secret"))
print("add", browser.post("/admin/auth/group/add/", {"name": "readers"}).status_code)
for page in ("", "auth/user/?q=user&o=-1", f"auth/user/{root.pk}/change/", f"auth/group/{group.pk}/delete/"):
    print("page", browser.get("/admin/" + page).status_code)
print("deleted", group.delete())
call_command("flush", interactive=False, verbosity=0)
print("flushed", User.objects.count())

for name in APPLICATIONS:
    call_command("migrate", name, "zero", verbosity=0)
print(tables())
call_command("migrate", verbosity=0)
print(len(tables()))
