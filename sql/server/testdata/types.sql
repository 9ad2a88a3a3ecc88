-- Each type stores and returns its values exactly, and refuses or bends the rest as MySQL does.
SET sql_mode = 'STRICT_TRANS_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO', time_zone = '+00:00'
CREATE TABLE i (a TINYINT, b TINYINT UNSIGNED, c MEDIUMINT, d INT UNSIGNED, e BIGINT, f BIGINT UNSIGNED, KEY (f), KEY (e DESC))
INSERT INTO i VALUES (-128, 255, -8388608, 4294967295, -9223372036854775808, 18446744073709551615), (127, 0, 8388607, 0, 9223372036854775807, 0)
INSERT INTO i VALUES (1.5, '2.5', -2.5, 2.5e0, ' 12 ', '1e3'), (TRUE, 0x10, b'101', '+7', '-0', 18446744073709551614.5)
SELECT * FROM i ORDER BY a
=> (-128, 255, -8388608, 4294967295, -9223372036854775808, 18446744073709551615) (1, 16, 5, 7, 0, 18446744073709551615) (2, 3, -3, 2, 12, 1000) (127, 0, 8388607, 0, 9223372036854775807, 0)
INSERT INTO i (a) VALUES (128)
=> error 1264
INSERT INTO i (b) VALUES (-1)
=> error 1264
INSERT INTO i (e) VALUES (9223372036854775808)
=> error 1264
INSERT INTO i (f) VALUES ('18446744073709551616')
=> error 1264
INSERT INTO i (a) VALUES ('x')
=> error 1366
INSERT INTO i (a) VALUES ('')
=> error 1366
INSERT INTO i (a) VALUES ('1x')
=> error 1265
INSERT INTO i (e) VALUES (1e300)
=> error 1264
DELETE FROM i
INSERT IGNORE INTO i VALUES (300, -5, '12abc', 'abc', 1e30, -1)
SELECT * FROM i
=> (127, 0, 12, 0, 9223372036854775807, 0)
INSERT INTO i (e) VALUES (DATE '2020-01-02'), (_binary'12'), (0x3132)
SELECT e FROM i WHERE a IS NULL ORDER BY e
=> (12) (12594) (20200102)
CREATE TABLE n (a DECIMAL(65,30), b DECIMAL(5,2) UNSIGNED, c DECIMAL, f FLOAT, g DOUBLE, h FLOAT(7,3), k DOUBLE(8,2), z INT(5) ZEROFILL, y DECIMAL(6,2) ZEROFILL)
INSERT INTO n VALUES (-99999999999999999999999999999999999.999999999999999999999999999999, 999.994, 1.5, 1.25, 1000000, 1.23456, 2.5, 42, 1.5)
INSERT INTO n VALUES ('1e-30', '0.005', -0.4, -0.5, 1e15, -9999.999, 123456.785, 123456, 0)
SELECT * FROM n
=> (-99999999999999999999999999999999999.999999999999999999999999999999, 999.99, 2, 1.25, 1e+06, 1.235, 2.5, 42, 0001.50) (0.000000000000000000000000000001, 0.01, 0, -0.5, 1e+15, -9999.999, 123456.79, 123456, 0000.00)
SELECT z AS w, h, k FROM n AS m ORDER BY z
=> (42, 1.235, 2.5) (123456, -9999.999, 123456.79)
SELECT MAX(z), MIN(k) FROM n
=> (123456, 2.5)
SELECT 1e-16, 1e14, 1.5e300, 0.1e0 + 0.2e0, 1e-5
=> (1e-16, 1e+14, 1.5e+300, 0.30000000000000004, 1e-05)
INSERT INTO n (b) VALUES (-1)
=> error 1264
INSERT INTO n (b) VALUES (999.995)
=> error 1264
INSERT INTO n (f) VALUES (1e39)
=> error 1264
INSERT INTO n (h) VALUES (10000)
=> error 1264
SELECT column_name, column_type, numeric_precision, numeric_scale FROM information_schema.columns WHERE table_schema = 'd' AND table_name = 'n' ORDER BY ordinal_position
=> (a, decimal(65,30), 65, 30) (b, decimal(5,2) unsigned, 5, 2) (c, decimal(10,0), 10, 0) (f, float, 12, NULL) (g, double, 22, NULL) (h, float(7,3), 7, 3) (k, double(8,2), 8, 2) (z, int(5) unsigned zerofill, 10, 0) (y, decimal(6,2) unsigned zerofill, 6, 2)
CREATE TABLE bad (a DECIMAL(66,2))
=> error 1426
CREATE TABLE bad (a DECIMAL(5,6))
=> error 1427
CREATE TABLE bad (a TIME(7))
=> error 1426
CREATE TABLE bad (a CHAR(256))
=> error 1074
CREATE TABLE bad (a BIT(65))
=> error 1439

CREATE TABLE t (d DATE, dt DATETIME, df DATETIME(3), tm TIME, tf TIME(2), y YEAR, KEY (dt), KEY (tm))
INSERT INTO t VALUES ('0001-01-01', '9999-12-31 23:59:59', '2020-02-29 01:02:03.45', '-838:59:59', '1 02:03:04.5', 1901)
INSERT INTO t VALUES (20200102, 200102030405, '20200102030405.5', 10203, '10:20', 69), ('70-1-2', '2020/1/2 3.4.5', '2020-01-02T03:04:05', '5', -1.25, '0')
INSERT INTO t VALUES ('2020-01-02 10:00:00', '2020-01-02', DATE '2020-01-03', '2020-01-02 03:04:05', '0:0:1', 0)
SELECT * FROM t
=> (0001-01-01, 9999-12-31 23:59:59, 2020-02-29 01:02:03.450, -838:59:59, 26:03:04.50, 1901) (2020-01-02, 2020-01-02 03:04:05, 2020-01-02 03:04:05.500, 01:02:03, 10:20:00.00, 2069) (1970-01-02, 2020-01-02 03:04:05, 2020-01-02 03:04:05.000, 00:00:05, -00:00:01.25, 2000) (2020-01-02, 2020-01-02 00:00:00, 2020-01-03 00:00:00.000, 03:04:05, 00:00:01.00, 0)
SELECT d, tf FROM t WHERE tm > '00:00:04' ORDER BY tm
=> (1970-01-02, -00:00:01.25) (2020-01-02, 10:20:00.00) (2020-01-02, 00:00:01.00)
SELECT x.tf, x.d FROM (SELECT * FROM t) AS x ORDER BY d
=> (26:03:04.50, 0001-01-01) (-00:00:01.25, 1970-01-02) (10:20:00.00, 2020-01-02) (00:00:01.00, 2020-01-02)
SELECT tf FROM t WHERE y = 1901 UNION SELECT tf FROM t WHERE y = 2069
=> (26:03:04.50) (10:20:00.00)
INSERT INTO t (d) VALUES ('2021-02-29')
=> error 1292
INSERT INTO t (d) VALUES ('0000-00-00')
=> error 1292
INSERT INTO t (d) VALUES ('2021-00-10')
=> error 1292
INSERT INTO t (dt) VALUES ('2021-01-01 24:00:00')
=> error 1292
INSERT INTO t (dt) VALUES ('2021-01-01 junk')
=> error 1292
INSERT INTO t (dt) VALUES ('')
=> error 1292
INSERT INTO t (tm) VALUES ('839:00:00')
=> error 1292
INSERT INTO t (tm) VALUES ('10:61:00')
=> error 1292
INSERT INTO t (y) VALUES (1900)
=> error 1264
CREATE TABLE bad (a DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00')
=> error 1067
DELETE FROM t
INSERT INTO t (dt, df, tm) VALUES ('2020-12-31 23:59:59.5', '2020-01-01 00:00:00.0005', '00:00:01.5')
SELECT dt, df, tm FROM t
~> (2021-01-01 00:00:00, 2020-01-01 00:00:00.001, 00:00:02)
SET sql_mode = ''
CREATE TABLE zero (id INT PRIMARY KEY, a DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00', b DATE, c TIMESTAMP NULL, v INT, KEY (a))
INSERT INTO zero VALUES (1, DEFAULT, 0, '0000-00-00', 0), (2, 'junk', '2021-02-30', '1960-01-01', 0), (3, '2020-01-01', '2020-01-01', '2020-01-01', 0)
INSERT INTO zero (id, b) VALUES (4, '2021-00-10')
~> error 1292
SELECT * FROM zero WHERE a = '0000-00-00 00:00:00' AND id < 4
=> (1, 0000-00-00 00:00:00, 0000-00-00, 0000-00-00 00:00:00, 0) (2, 0000-00-00 00:00:00, 0000-00-00, 0000-00-00 00:00:00, 0)
SET sql_mode = 'STRICT_TRANS_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE'
UPDATE zero SET v = v + 1 WHERE id IN (SELECT 1)
SELECT * FROM zero WHERE id = 1
=> (1, 0000-00-00 00:00:00, 0000-00-00, 0000-00-00 00:00:00, 1)

-- A TIMESTAMP is an instant, and a DATETIME a reading.
CREATE TABLE z (ts TIMESTAMP(1) NOT NULL DEFAULT '2001-01-01 00:00:00' PRIMARY KEY, dt DATETIME, v INT)
INSERT INTO z VALUES ('2020-11-01 05:30:00', '2020-11-01 05:30:00', 1), ('2020-11-01 06:30:00', NULL, 2)
SET time_zone = '+05:30'
INSERT INTO z VALUES ('2020-01-01 05:30:00.5', '2020-01-01 05:30:00', 3)
INSERT INTO z (v) VALUES (4)
SELECT * FROM z ORDER BY v
=> (2020-11-01 11:00:00.0, 2020-11-01 05:30:00, 1) (2020-11-01 12:00:00.0, NULL, 2) (2020-01-01 05:30:00.5, 2020-01-01 05:30:00, 3) (2001-01-01 05:30:00.0, NULL, 4)
SELECT v, UNIX_TIMESTAMP(ts) FROM z WHERE ts = '2020-11-01 11:00:00'
=> (1, 1604208600.0)
SELECT v FROM z WHERE ts > '2020-11-01 11:00:00'
=> (2)
INSERT INTO z (ts) VALUES ('1970-01-01 05:00:00')
=> error 1292
CREATE TABLE whole SELECT CAST(dt AS DATETIME) AS dt FROM z WHERE v = 3
ALTER TABLE whole MODIFY dt TIMESTAMP NULL
SELECT UNIX_TIMESTAMP(MAX(dt)) FROM whole
=> (1577836800)
SET time_zone = '+00:00'
SELECT ts FROM z WHERE v = 3
=> (2020-01-01 00:00:00.5)
SET time_zone = 'America/New_York'
~> ok
UPDATE z SET v = v + 10 WHERE v < 3
SELECT ts, v FROM z WHERE v > 10 ORDER BY v
~> (2020-11-01 01:30:00.0, 11) (2020-11-01 01:30:00.0, 12)
INSERT INTO z (ts) VALUES ('2020-03-08 02:30:00')
~> error 1292
SET time_zone = '+00:00'
SELECT ts, v FROM z WHERE v > 10 ORDER BY v
=> (2020-11-01 05:30:00.0, 11) (2020-11-01 06:30:00.0, 12)

CREATE TABLE s (c CHAR(3), v VARCHAR(3), b BINARY(3), vb VARBINARY(3), tt TINYTEXT, l VARCHAR(3) CHARSET latin1, u VARCHAR(3) CHARSET utf8mb3)
INSERT INTO s VALUES ('a  ', 'é😀 ', 'a', 'a\0', 1.50, 'é€', 'ü'), ('abc   ', 'abc  ', '', '', DATE '2020-01-02', 1e2, 12)
SELECT CONCAT('[', c, ']'), CONCAT('[', v, ']'), HEX(b), HEX(vb), tt, l, u, HEX(l) FROM s
=> ([a], [é😀 ], 610000, 6100, 1.50, é€, ü, E980) ([abc], [abc], 000000, , 2020-01-02, 100, 12, 313030)
INSERT INTO s (v) VALUES ('abcd')
=> error 1406
INSERT INTO s (vb) VALUES ('abc ')
=> error 1406
INSERT INTO s (tt) VALUES (REPEAT('é', 128))
~> error 1406
INSERT INTO s (l) VALUES ('ж')
=> error 1366
INSERT INTO s (u) VALUES ('😀')
=> error 1366
INSERT INTO s (v) VALUES (x'ff')
=> error 1366
INSERT IGNORE INTO s (v, l, u) VALUES ('abcd', 'aжb', '😀')
SELECT v, l, u FROM s WHERE c IS NULL
=> (abc, a?b, ?)
CREATE TABLE e (e ENUM('b', 'a', '3'), s SET('x', 'y', 'z'), b BIT(9), w BIT(64), j JSON, g GEOMETRY, KEY (e))
INSERT INTO e VALUES ('A', 'z,x', 257, 18446744073709551615, '{"a": [1, 2.5, null]}', POINT(1, 2)), (1, 3, b'1', 0, '"x"', ST_GeomFromText('LINESTRING(0 0,1 1)')), ('3', '', '', 1, NULL, NULL)
SELECT e, e + 0, s, s + 0, b + 0, HEX(w), j, ST_AsText(g) FROM e ORDER BY e
=> (b, 1, x,y, 3, 1, 0, "x", LINESTRING(0 0,1 1)) (a, 2, x,z, 5, 257, FFFFFFFFFFFFFFFF, {"a": [1, 2.5, null]}, POINT(1 2)) (3, 3, , 0, 0, 1, NULL, NULL)
SELECT e FROM e WHERE e = 'a'
=> (a)
SELECT e FROM e WHERE e > 'a' ORDER BY e
=> (b)
SELECT e FROM e WHERE e = 'nothing'
=> none
INSERT INTO e (e) VALUES ('c')
=> error 1265
INSERT INTO e (s) VALUES ('x,w')
=> error 1265
INSERT INTO e (b) VALUES (512)
=> error 1406
INSERT INTO e (j) VALUES ('{')
~> error 3140
INSERT INTO e (j) VALUES (CONCAT(REPEAT('[', 101), REPEAT(']', 101)))
~> error 3157
INSERT INTO e (g) VALUES (x'000000000102000000ffffffff')
=> error 1416
CREATE TABLE serial (id SERIAL, f BOOL, n NUMERIC(4), r REAL, l LONG VARCHAR, c NCHAR(2), i INT8)
SELECT column_name, data_type, is_nullable, column_key, extra FROM information_schema.columns WHERE table_schema = 'd' AND table_name = 'serial' ORDER BY ordinal_position
=> (id, bigint, NO, PRI, auto_increment) (f, tinyint, YES, , ) (n, decimal, YES, , ) (r, double, YES, , ) (l, mediumtext, YES, , ) (c, char, YES, , ) (i, bigint, YES, , )

-- Collations decide order, uniqueness, grouping and joins.
CREATE TABLE c (ci VARCHAR(9) COLLATE utf8mb4_general_ci, bin VARCHAR(9) COLLATE utf8mb4_bin, u VARCHAR(9) COLLATE utf8mb4_general_ci UNIQUE, KEY (bin(2) DESC, ci))
INSERT INTO c VALUES ('a', 'a', 'e'), ('A ', 'A', 'f'), ('b', 'B', 'G'), ('á', 'abc', NULL)
INSERT INTO c (u) VALUES ('É ')
=> error 1062
SELECT bin FROM c ORDER BY bin
=> (A) (B) (a) (abc)
SELECT COUNT(*) FROM c GROUP BY ci ORDER BY 1
=> (1) (3)
SELECT COUNT(DISTINCT ci), COUNT(DISTINCT bin) FROM c
=> (2, 4)
SELECT COUNT(*) FROM c WHERE ci = 'A'
=> (3)
SELECT COUNT(*) FROM c WHERE ci IN ('A', 'x')
=> (3)
SELECT COUNT(*) FROM c AS x JOIN c AS y ON x.ci = y.ci
=> (10)
SELECT COUNT(*) FROM c WHERE ci IN (SELECT ci FROM c WHERE bin = 'a')
=> (3)
SELECT bin FROM c WHERE bin LIKE 'ab%'
=> (abc)
SELECT u FROM c WHERE u = 'g  '
=> (G)
SELECT MAX(u), MIN(u) FROM c
=> (G, e)
SELECT 'a' = 'A', 'a' LIKE 'A', BINARY 'a' = 'A', 'a' < 'B', STRCMP('a', 'A'), CASE 'a' WHEN 'A' THEN 1 ELSE 0 END, NULLIF('a', 'A'), LOCATE('B', 'abc')
=> (1, 1, 0, 1, 0, 1, NULL, 2)
SELECT COUNT(*) FROM c WHERE CONCAT(u, '') = 'g' OR UPPER(u) = 'e' OR COALESCE(u, '') = 'F'
=> (3)

-- Limits.
CREATE TABLE long_key (a VARCHAR(769), KEY (a))
~> error 1071
CREATE TABLE bad (a VARCHAR(700), b VARCHAR(100), PRIMARY KEY (a, b))
=> error 1071
CREATE TABLE bad (a VARCHAR(10000), b VARCHAR(10000))
=> error 1118
CREATE TABLE bad (a VARCHAR(16384))
=> error 1074
CREATE TABLE bad (a TEXT, KEY (a))
~> error 1170
CREATE TABLE wide (a VARCHAR(768) PRIMARY KEY, b VARCHAR(768), KEY (b))
INSERT INTO wide VALUES (REPEAT('ж', 768), REPEAT('語', 768))
SELECT CHAR_LENGTH(b) FROM wide WHERE b = REPEAT('語', 768)
=> (768)
SELECT REPEAT('ab', 1e12), SPACE(1e12), LPAD('', 1e12, 'x'), REPEAT('ab', 2), LPAD('a', 3, 'xy')
=> (NULL, NULL, NULL, abab, xya)
