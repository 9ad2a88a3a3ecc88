"""PyMySQL: types, counts, warnings, errors, several statements and character sets."""
import datetime
import decimal
import os
import time

import pymysql
from pymysql.constants import CLIENT


def connect(**options):
    return pymysql.connect(host=os.environ["HOST"], port=int(os.environ["PORT"]), user="root",
                           database=os.environ["DATABASE"], **{"charset": "utf8mb4", **options})


def show(statement, arguments=None, cursor=None):
    cursor = cursor or main
    try:
        cursor.execute(statement, arguments)
        outcome = cursor.fetchall() if cursor.description else (cursor.rowcount, cursor.lastrowid)
    except pymysql.MySQLError as error:
        outcome = (type(error).__name__, error.args[0])
    print(" ".join(statement.split())[:110], "->", ascii(outcome))


def warnings():
    print("warnings", [row[:2] for row in connection.show_warnings()])


connection = connect(autocommit=True)
main = connection.cursor()
show("""CREATE TABLE kinds (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, tiny TINYINT NOT NULL DEFAULT 7, flag BOOL, small SMALLINT,
    medium MEDIUMINT UNSIGNED, big BIGINT UNSIGNED, money DECIMAL(12,3), single FLOAT, dual_ DOUBLE, bits BIT(10), day DATE, moment DATETIME(3),
    stamp TIMESTAMP(6) NULL, span TIME(2), whole TIME, yr YEAR, fixed CHAR(4), name VARCHAR(20), body TEXT, huge LONGTEXT, raw VARBINARY(8),
    padded BINARY(3), content BLOB, size ENUM('s','m'), tags SET('a','b','c'), UNIQUE KEY (name), KEY (small))""")
show("INSERT INTO kinds VALUES (NULL" + ", %s" * 24 + ")", (
    -128, True, -32768, 16777215, 2**64 - 1, decimal.Decimal("-123456789.125"), 1.5, 1e-300, 513, datetime.date(2024, 2, 29),
    datetime.datetime(1999, 12, 31, 23, 59, 59, 123000), datetime.datetime(2030, 1, 2, 3, 4, 5, 6), datetime.timedelta(hours=100, microseconds=250000),
    datetime.timedelta(seconds=61), 2155, "ab  ", "Zoë 🎉 'q' \\", "line\r\nnext\0", "", b"\0\xff'", b"a", bytes(range(256))[120:136], "m", "c,a"))
show("INSERT INTO kinds () VALUES ()")
for statement in ("SELECT * FROM kinds", "SELECT k.* FROM kinds k JOIN kinds other USING (id) ORDER BY id"):
    main.execute(statement)
    rows = main.fetchall()
    for i, (name, kind, _, _, _, scale, nullable) in enumerate(main.description):
        print(name, kind, scale, nullable, ascii([row[i] for row in rows]))
for expression in ("COUNT(*)", "SUM(tiny)", "AVG(tiny)", "MAX(day)", "MIN(name)", "SUM(money)", "SUM(dual_)", "1 + 1", "7 / 2", "7 DIV 2", "1.50 * 2",
                   "NULL", "1 = 1", "x'41'", "CONCAT('a', 1)", "DATE('2020-01-02')", "CAST('2020-01-02 03:04:05' AS DATETIME)", "CAST(1 AS CHAR)",
                   "CAST(-1 AS UNSIGNED)", "IFNULL(MAX(small), 0)", "COALESCE(NULL, 1.5)", "GROUP_CONCAT(id ORDER BY id DESC)", "ROUND(2.567, 2)",
                   "TIMEDIFF('10:00:00', '09:30:00')", "DATE_ADD('2020-01-31', INTERVAL 1 MONTH)", "LENGTH(MAX(name))", "FROM_UNIXTIME(0) IS NULL"):
    show("SELECT " + expression + " FROM kinds")
    print("named", main.description[0][0])

show("CREATE TABLE parent (id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(3) NOT NULL UNIQUE, n TINYINT, d DATE)")
show("CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES parent (id))")
print("executemany", main.executemany("INSERT INTO parent (code, n) VALUES (%s, %s)", [("a", 1), ("b", 2), ("c", 3)]), main.lastrowid)
for statement in """
    INSERT INTO child VALUES (1, 1)
    UPDATE parent SET n = 2 WHERE id <= 2
    INSERT INTO parent (code) VALUES ('a') ON DUPLICATE KEY UPDATE n = 9
    INSERT INTO parent (code) VALUES ('a') ON DUPLICATE KEY UPDATE n = 9
    REPLACE INTO parent VALUES (3, 'c', 0, NULL)
    INSERT INTO parent (code) VALUES ('A')
    INSERT INTO parent (code) VALUES (NULL)
    INSERT INTO parent (n) VALUES (1)
    INSERT INTO parent (code) VALUES ('long')
    INSERT INTO parent (code, n) VALUES ('x', 128)
    INSERT INTO parent (code, n) VALUES ('x', 'many')
    INSERT INTO parent (code, d) VALUES ('x', '2023-02-29')
    INSERT INTO parent (code) VALUES ('x', 1)
    INSERT INTO child VALUES (2, 99)
    DELETE FROM parent WHERE id = 1
    SELECT missing FROM parent
    SELECT id FROM parent, child
    SELECT * FROM missing
    SELECT (SELECT id FROM parent)
    SELECT no_such_function()
    SELECT @@no_such_variable
    SELEC 1
    USE nowhere
    CREATE TABLE parent (id INT)
    DROP TABLE missing
    ALTER TABLE parent ADD n INT
    ALTER TABLE parent DROP INDEX missing
    ROLLBACK TO SAVEPOINT missing
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'no'
    """.strip().splitlines():
    show(statement)
for statement in ("INSERT IGNORE INTO parent (id, code, n) VALUES (20, 'b', 0), (21, 'y', 300)", "CREATE TABLE IF NOT EXISTS parent (id INT)",
                  "DROP TABLE IF EXISTS missing", "SELECT 1 / 0", "SELECT CAST('1x' AS SIGNED)"):
    show(statement)
    warnings()
show("UPDATE parent SET n = n WHERE id <= 2", cursor=connect(autocommit=True, client_flag=CLIENT.FOUND_ROWS).cursor())

several = connect(client_flag=CLIENT.MULTI_STATEMENTS).cursor()
show("SELECT 1; UPDATE parent SET n = 5 WHERE id = 2; SELECT n FROM parent WHERE id = 2", cursor=several)
while several.nextset():
    print("next", several.rowcount, several.fetchall())
several.connection.rollback()
show("SELECT n FROM parent WHERE id = 2", cursor=several)
several.connection.close()
show("SELECT 1; SELECT 2")

show("CREATE PROCEDURE twice(IN n INT, OUT doubled INT) BEGIN SET doubled = 2 * n; SELECT n AS given; END")
main.callproc("twice", (21, 0))
print("callproc", main.fetchall())
show("SELECT @_twice_1")

streaming = connection.cursor(pymysql.cursors.SSDictCursor)
streaming.execute("SELECT p.id, c.id FROM parent p JOIN child c ON c.parent = p.id")
print("streamed", list(streaming))

latin = connect(charset="latin1", autocommit=True).cursor()
show("CREATE TABLE words (é VARCHAR(9), old VARCHAR(9) CHARACTER SET latin1, raw VARBINARY(9))", cursor=latin)
show("INSERT INTO words VALUES (%s, %s, 'é')", ("café €", "naïve €"), cursor=latin)
show("INSERT INTO words VALUES ('日本', 'ÿ', NULL)")
for cursor in (latin, main, connect(charset="utf8", autocommit=True).cursor()):
    show("SELECT é, old, HEX(é), HEX(old), HEX(raw), LENGTH(old) FROM words", cursor=cursor)
    show("SELECT é FROM words WHERE old = 'NAÏVE €'", cursor=cursor)
    show("SELECT name FROM kinds WHERE id = 1", cursor=cursor)
show("INSERT INTO words (old) VALUES ('日本')")

idle = connect()
show("SET wait_timeout = 1", cursor=idle.cursor())
while main.execute("SELECT 1 FROM information_schema.processlist WHERE id = %s", idle.thread_id()):
    time.sleep(0.05)
idle.ping(reconnect=True)
show("SELECT @@wait_timeout", cursor=idle.cursor())
