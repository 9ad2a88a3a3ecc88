"""Django's indexes on expressions, and a dump of them. MariaDB has none, so this checks its own answers."""
import os
import subprocess

import django
from django.conf import settings

HOST, PORT, DATABASE = (os.environ[name] for name in ("HOST", "PORT", "DATABASE"))
settings.configure(DEFAULT_AUTO_FIELD="django.db.models.AutoField", DATABASES={"default": {
    "ENGINE": "django.db.backends.mysql", "HOST": HOST, "PORT": PORT, "USER": "root", "NAME": DATABASE, "OPTIONS": {"charset": "utf8mb4"}}})
django.setup()

from django.db import IntegrityError, connection, models
from django.db.models import F, Index
from django.db.models.functions import Collate, Lower, Upper


class Jar(models.Model):
    label = models.CharField(max_length=40)
    height = models.IntegerField()
    width = models.IntegerField()

    class Meta:
        app_label = "pantry"
        indexes = [Index(Lower("label").desc(), "height", name="folded"), Index(F("height") * F("width") + 1, name="area")]


def ask(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall()


def expect(got, want):
    if got != want:
        raise SystemExit(f"got {got!r}, want {want!r}")


def expect_index(query, index, labels):
    expect([jar.label for jar in query], labels)
    plan = query.explain(format="tree")
    if f"using {index}" not in plan:
        raise SystemExit(f"{index} is not used: {plan}")


def check_queries():
    jars = Jar.objects.annotate(folded=Lower("label"), area=F("height") * F("width") + 1, exact=Collate("label", "utf8mb4_bin"))
    expect_index(jars.filter(folded="jam 7"), "folded", ["Jam 7"])
    expect_index(jars.order_by("-folded")[:2], "folded", ["Jam 99", "Jam 98"])
    expect_index(jars.filter(area__range=(10, 13)), "area", ["Jam 3", "Jam 4"])
    expect_index(jars.filter(exact="Jam 8"), "exact", ["Jam 8"])
    try:
        Jar.objects.create(label="JAM 7", height=0, width=0)
        raise SystemExit("a duplicate was stored")
    except IntegrityError as error:
        expect(error.args[0], 1062)


exact, shouted = Index(Collate("label", "utf8mb4_bin"), name="exact"), Index(Upper("label"), name="shouted")
with connection.schema_editor() as editor:
    editor.create_model(Jar)
Jar.objects.bulk_create(Jar(label=f"Jam {i}", height=i, width=3) for i in range(200))
with connection.schema_editor() as editor:
    editor.add_index(Jar, exact)
with connection.cursor() as cursor:
    expect([column.name for column in connection.introspection.get_table_description(cursor, "pantry_jar")], ["id", "label", "height", "width"])
    expect(connection.introspection.get_constraints(cursor, "pantry_jar")["folded"]["orders"], ["DESC", "ASC"])
with connection.schema_editor() as editor:
    # A UniqueConstraint of an expression gives this statement from Django 4 on, which Debian 12 does not have.
    editor.execute(str(shouted.create_sql(Jar, editor)).replace("CREATE INDEX", "CREATE UNIQUE INDEX"))
check_queries()

ask("ALTER TABLE pantry_jar ADD secret INT INVISIBLE AFTER id, ADD KEY spare (width) INVISIBLE")
ask("UPDATE pantry_jar SET secret = -id")
state = ["SHOW CREATE TABLE pantry_jar", "SELECT *, secret FROM pantry_jar"]
before, options = [ask(statement) for statement in state], ["-h", HOST, "-P", PORT, "-u", "root", DATABASE]
dump = subprocess.run(["mariadb-dump", *options], check=True, stdout=subprocess.PIPE).stdout
ask("DROP TABLE pantry_jar")
subprocess.run(["mariadb", *options], input=dump, check=True)
expect([ask(statement) for statement in state], before)
check_queries()

with connection.schema_editor() as editor:
    editor.remove_index(Jar, Jar._meta.indexes[1])
    editor.remove_field(Jar, Jar._meta.get_field("width"))
expect(ask("CHECK TABLE pantry_jar")[0][3], "OK")
