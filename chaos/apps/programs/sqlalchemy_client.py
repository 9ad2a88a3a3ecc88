"""SQLAlchemy: the ORM, savepoints and locking reads, and then reflection of what it made."""
import datetime
import decimal
import os

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.dialects import mysql

engine = sa.create_engine("mysql+pymysql://root@{HOST}:{PORT}/{DATABASE}?charset=utf8mb4".format(**os.environ), future=True, pool_pre_ping=True)
Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    __table_args__ = {"comment": "who writes", "mysql_engine": "InnoDB", "mysql_charset": "utf8mb4"}
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(40), nullable=False, unique=True, comment="it's shown")
    active = sa.Column(sa.Boolean, nullable=False, server_default="1")
    born = sa.Column(sa.Date)
    books = orm.relationship("Book", back_populates="author", passive_deletes="all", order_by="Book.id")


class Book(Base):
    __tablename__ = "book"
    __table_args__ = (sa.Index("by_title", "title", "price", mysql_length={"title": 10}), sa.CheckConstraint("price >= 0", name="priced"))
    id = sa.Column(mysql.BIGINT(unsigned=True), primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id", ondelete="CASCADE", name="written_by"), nullable=False)
    title = sa.Column(sa.String(100), server_default="untitled")
    price = sa.Column(sa.Numeric(8, 2))
    state = sa.Column(sa.Enum("draft", "it's out"), server_default="draft")
    printed = sa.Column(mysql.DATETIME(fsp=6))
    cover = sa.Column(sa.LargeBinary)
    notes = sa.Column(sa.Text)
    facts = sa.Column(sa.JSON)
    author = orm.relationship(Author, back_populates="books")


Base.metadata.create_all(engine)
Base.metadata.create_all(engine)
with orm.Session(engine) as session:
    ann = Author(name="Ann", born=datetime.date(1970, 1, 2), books=[
        Book(title="Één", price=decimal.Decimal("9.90"), facts={"pages": 12, "tags": ["a"]}, cover=b"\0\xff"),
        Book(price=5, state="it's out", printed=datetime.datetime(2020, 1, 2, 3, 4, 5, 6))])
    session.add_all([ann, Author(name="Bob")])
    session.commit()
    for book in session.query(Book).options(orm.joinedload(Book.author)).order_by(Book.id):
        print(ascii((book.id, book.author.name, book.author.active, book.title, book.price, book.state, book.printed, book.cover, sorted((book.facts or {}).items()))))
    totals = sa.select(Author.name, sa.func.count(Book.id), sa.func.sum(Book.price)).outerjoin(Book).group_by(Author.name).order_by(Author.name)
    print(session.execute(totals).all())
    print("json", session.scalars(sa.select(Book.id).where(Book.facts["pages"].as_integer() == 12)).all())
    print("exists", session.scalars(sa.select(Author.name).where(~Author.books.any())).all())
    print("ranked", session.execute(sa.select(Book.id, sa.func.rank().over(order_by=Book.price)).order_by(Book.id)).all())
    print("locked", session.query(Author).filter_by(name="ann").with_for_update().one().id)
    try:
        with session.begin_nested():
            session.add(Author(name="ANN"))
    except sa.exc.IntegrityError as error:
        print("duplicate", error.orig.args[0])
    upsert = mysql.insert(Author).values(name="Bob", born=datetime.date(1980, 1, 1))
    print("upsert", session.execute(upsert.on_duplicate_key_update(born=upsert.inserted.born)).rowcount)
    print("matched", session.query(Book).update({Book.notes: None}))
    session.delete(ann)
    session.commit()
    print("after the cascade", session.query(Book).count())

with engine.connect().execution_options(isolation_level="READ COMMITTED") as connection:
    print(connection.get_isolation_level())
    connection.execute(sa.text("CREATE VIEW names AS SELECT id, name FROM author"))

inspector = sa.inspect(engine)
print(inspector.get_table_names(), inspector.get_view_names(), inspector.has_table("book"), inspector.has_table("missing"))
for table in ("author", "book", "names"):
    for column in inspector.get_columns(table):
        if column["name"] != "facts":  # MariaDB has no JSON type of its own
            kind = column["type"]
            shape = [getattr(kind, part, None) for part in ("length", "precision", "scale", "unsigned", "enums", "fsp")]
            default = table != "names" and (column["default"] or "").strip("'")  # only MySQL quotes a number
            print(table, column["name"], type(kind).__name__, shape, column["nullable"], default, column["comment"])
for table in ("author", "book"):
    print(inspector.get_pk_constraint(table), inspector.get_table_comment(table), inspector.get_foreign_keys(table))
    print(sorted(map(str, inspector.get_indexes(table))), inspector.get_unique_constraints(table))
    print([check["name"] for check in inspector.get_check_constraints(table)], inspector.get_table_options(table)["mysql_engine"])
reflected = sa.MetaData()
reflected.reflect(engine)
reflected.drop_all(engine)
reflected.create_all(engine)
print("made again", sa.inspect(engine).get_table_names())
