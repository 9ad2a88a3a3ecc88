-- Queries whose answers are easy to get wrong.
CREATE TABLE p (id BIGINT UNSIGNED PRIMARY KEY, name VARCHAR(20) COLLATE utf8mb4_unicode_ci, n INT, d DECIMAL(6,2), f DOUBLE, day DATE, kind ENUM('z', 'y'), big BIGINT UNSIGNED, KEY (name))
INSERT INTO p VALUES (1, 'ann', 1, 1.5, 0.1, '2020-01-31', 'z', 9007199254740993), (2, 'Ann ', 2, 2.25, 0.2, '2020-02-29', 'y', 9007199254740992), (3, 'Bob', NULL, -1, NULL, NULL, NULL, 18446744073709551615), (4, 'carl', 2, 1.5, 1e20, '1999-12-31', 'z', 0)
CREATE TABLE q (id INT PRIMARY KEY, name VARCHAR(20) COLLATE utf8mb4_unicode_ci, code VARCHAR(5), n BIGINT, KEY (code))
INSERT INTO q VALUES (1, 'ANN', '1', 9007199254740993), (2, 'bob  ', '01', 2), (3, NULL, '2x', NULL)
SELECT p.id, q.id FROM p JOIN q ON p.name = q.name ORDER BY 1
=> (1, 1) (2, 1) (3, 2)
SELECT p.id, q.id FROM p IGNORE INDEX (name) JOIN q ON p.name = q.name ORDER BY 1
=> (1, 1) (2, 1) (3, 2)
SELECT p.id, q.id FROM p JOIN q ON p.big = q.n ORDER BY 1
=> (1, 1)
SELECT p.id, q.id FROM p JOIN q ON p.n = q.code ORDER BY 1, 2
=> (1, 1) (1, 2) (2, 3) (4, 3)
SELECT p.id, q.id FROM q JOIN p ON p.id = q.code ORDER BY 1, 2
=> (1, 1) (1, 2) (2, 3)
SELECT p.id, q.id FROM q JOIN p ON p.d = q.id + 0.5 ORDER BY 1, 2
=> (1, 1) (4, 1)
SELECT x.id FROM (SELECT * FROM p) x WHERE big = 9007199254740993
=> (1)
SELECT x.id FROM (SELECT * FROM p) x WHERE big IN (9007199254740993, 5)
=> (1)
SELECT x.id FROM (SELECT * FROM p) x WHERE big = '9007199254740993'
=> (1)
SELECT x.id FROM (SELECT * FROM q) x WHERE code = 1 ORDER BY 1
=> (1) (2)
SELECT id FROM q WHERE code = 1 ORDER BY 1
=> (1) (2)
SELECT id FROM p WHERE name IN (SELECT name FROM q) ORDER BY 1
=> (1) (2) (3)
SELECT id FROM p WHERE name NOT IN (SELECT name FROM q)
=> none
SELECT id FROM p WHERE NOT ((n, id) IN ((1, 3), (2, 4))) ORDER BY 1
=> (1) (2)
SELECT id FROM p ORDER BY COALESCE(name, ''), id
=> (1) (2) (3) (4)
SELECT id FROM p ORDER BY CASE WHEN id > 0 THEN name END DESC, id DESC
=> (4) (3) (2) (1)
SELECT id FROM p ORDER BY TRIM(name), id
=> (1) (2) (3) (4)
SELECT COUNT(*) FROM p GROUP BY LEFT(name, 1) ORDER BY 1
=> (1) (1) (2)
SELECT COUNT(*) FROM p GROUP BY TRIM(name) ORDER BY 1
=> (1) (1) (2)
SELECT COUNT(*) FROM (SELECT DISTINCT IFNULL(name, '') FROM p) x
=> (3)
SELECT COUNT(*) FROM (SELECT name FROM p UNION SELECT name FROM q) x
=> (4)
SELECT COUNT(*) FROM (SELECT name FROM p INTERSECT SELECT name FROM q) x
=> (2)
SELECT COUNT(*) FROM (SELECT name FROM p EXCEPT SELECT name FROM q) x
=> (1)
SELECT SUM(TRIM(name) = 'ANN'), SUM(SUBSTRING(name, 1, 2) = 'AN'), SUM(IF(n, name, 'x') = 'ANN'), SUM(CAST(name AS CHAR) = 'BOB'), SUM(CONCAT_WS('', name, n) LIKE 'A%'), SUM(name REGEXP '^a') FROM p
=> (2, 2, 2, 1, 2, 2)
SELECT FIELD('B', 'a', 'b'), FIND_IN_SET('B', 'a,b'), INSTR('abc', 'B'), 'b' BETWEEN 'A' AND 'C', 'a' <=> 'A'
=> (2, 2, 2, 1, 1)
SELECT GROUP_CONCAT(id, ':', name ORDER BY id DESC SEPARATOR '|'), GROUP_CONCAT(DISTINCT d ORDER BY d), GROUP_CONCAT(kind ORDER BY id), GROUP_CONCAT(day ORDER BY id) FROM p
=> (4:carl|3:Bob|2:Ann |1:ann, -1.00,1.50,2.25, z,y,z, 2020-01-31,2020-02-29,1999-12-31)
SELECT SUM(DISTINCT d), AVG(n), SUM(big), MIN(day), MAX(kind), BIT_OR(n), COUNT(DISTINCT n, d) FROM p
=> (2.75, 1.6667, 18464758472219033600, 1999-12-31, z, 3, 3)
SELECT COUNT(*), SUM(n), MAX(name), n FROM p WHERE id > 9
~> error 1140
SELECT n, COUNT(*) FROM p GROUP BY n ORDER BY n
=> (NULL, 1) (1, 1) (2, 2)
SELECT n, SUM(d) FROM p GROUP BY n WITH ROLLUP
=> (NULL, -1.00) (1, 1.50) (2, 3.75) (NULL, 4.25)
SELECT id FROM p WHERE kind <> 'nothing' AND kind >= 'z' ORDER BY 1
=> (1) (4)
SELECT id FROM p WHERE kind IN ('Y', 'nothing') OR kind LIKE 'q%'
=> (2)
SELECT CONCAT(day), CONCAT(kind, f), CAST(day AS CHAR), LENGTH(day), day + 0, CAST(day AS UNSIGNED), COALESCE(day, 'none') FROM p WHERE id = 1
=> (2020-01-31, z0.1, 2020-01-31, 10, 20200131, 20200131, 2020-01-31)
SELECT day + INTERVAL 1 MONTH, DATE_SUB(day, INTERVAL 1 YEAR), LAST_DAY(day), DATEDIFF(day, '2020-01-01'), DATE_FORMAT(day, '%e %b %y'), YEARWEEK(day) FROM p WHERE id < 3
=> (2020-02-29, 2019-01-31, 2020-01-31, 30, 31 Jan 20, 202004) (2020-03-29, 2019-02-28, 2020-02-29, 59, 29 Feb 20, 202008)
SELECT id FROM p WHERE day LIKE '2020-0%' AND day < '2020-02-29 00:00:01' AND day > 20200101 ORDER BY 1
=> (1) (2)
SELECT DATE '2020-01-02' + INTERVAL 1 DAY, TIMESTAMP '2020-01-02 03:04:05.6', TIMEDIFF('10:00:00', '08:30:00'), SEC_TO_TIME(3661), TIME_TO_SEC('01:01:01')
=> (2020-01-03, 2020-01-02 03:04:05.6, 01:30:00, 01:01:01, 3661)
SELECT 7 / 2, 7 DIV 2, -7 % 3, d * d, d / 3, ROUND(d), ROUND(2.5), TRUNCATE(d, 1), FLOOR(-d), CEIL(d), ABS(-d) FROM p WHERE id = 2
=> (3.5000, 3, -1, 5.0625, 0.750000, 2, 3, 2.2, -3, 3, 2.25)
SELECT big + 1 FROM p WHERE id = 3
=> error 1690
SELECT big - 1 FROM p WHERE id = 4
=> error 1690
SELECT 9223372036854775807 + 1
=> error 1690
SELECT 4294967296 * 4294967296
=> error 1690
SELECT big - 1, big DIV 2, big % 10, -big FROM p WHERE id = 3
=> error 1690
SELECT n + 2147483647, n * 2147483647, -n FROM p WHERE id = 2
=> (2147483649, 4294967294, -2)
SELECT CONCAT(1e6), CONCAT(f) FROM p WHERE id = 4
=> (1000000, 1e20)
SELECT id AS copy, n AS sum, d AS status FROM p WHERE id = 1
=> (1, 1, 1.50)
SELECT id FROM p ORDER BY n DESC, id LIMIT 1, 2
=> (4) (1)
SELECT (SELECT MAX(id) FROM q WHERE q.id < p.id) FROM p ORDER BY id
=> (NULL) (1) (2) (3)
WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 4) SELECT SUM(i) FROM r
=> (10)
SELECT STRAIGHT_JOIN p.id FROM p STRAIGHT_JOIN q ON p.id = q.id WHERE q.n = ALL (SELECT 2)
=> (2)
SELECT id FROM p WHERE n > ANY (SELECT id FROM q) ORDER BY 1
=> (2) (4)
UPDATE p JOIN q ON p.name = q.name SET p.n = q.id + 10
SELECT n FROM p ORDER BY id
=> (11) (11) (12) (2)
SELECT @@port > 0, CURRENT_USER() <> '', COUNT(*) FROM p
=> (1, 1, 4)
SELECT 'user' LIKE BINARY '%USER%', SUM(name LIKE BINARY 'a%'), SUM(name = BINARY 'ANN'), SUM(name REGEXP BINARY '^a'), LOCATE('É', 'café'), INSTR(BINARY 'abc', 'B') FROM p
=> (0, 1, 0, 1, 4, 0)
SELECT id FROM p WHERE id = ANY (SELECT id FROM q) AND id <> ALL (SELECT 1) ORDER BY 1
=> (2) (3)
SELECT VARIANCE(id) = 1.25, ST_AsText(ST_GeomFromWKB(ST_AsWKB(LINESTRING(POINT(1.2, 3), POINT(4, 5))))) FROM p
=> (1, LINESTRING(1.2 3,4 5))
SELECT 200 - 300, big - 1, big + 0, -id FROM p WHERE id = 3
=> (-100, 18446744073709551614, 18446744073709551615, -3)
SELECT id FROM q WHERE n IN ('9007199254740992', '2') OR n BETWEEN '9007199254740991' AND '9007199254740992'
=> (2)
SELECT UNIX_TIMESTAMP(TIMESTAMP '2020-01-02 03:04:05.25') > 0, JSON_EXTRACT('{"a": [1, 2]}', '$.a[1]'), LEFT(day, 7), YEAR(day + INTERVAL 1 YEAR) FROM p WHERE id = 1
=> (1, 2, 2020-01, 2021)
SET NAMES binary
SET character_set_results = binary, @@character_set_database = binary
SET NAMES utf8mb4
SHOW COLUMNS FROM nothing
=> error 1146
CREATE TABLE größe (é INT)
INSERT INTO größe (é) VALUES (1)
SELECT größe.é + é FROM größe
=> (2)
SELECT 'ß' = 'ss'
~> (1)
CREATE TABLE chain (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES chain (id) ON DELETE CASCADE)
INSERT INTO chain WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 16) SELECT i, NULLIF(i - 1, 0) FROM r
DELETE FROM chain WHERE id = 1
~> error 3008
DELETE FROM chain WHERE id = 2
SELECT COUNT(*) FROM chain
=> (1)
CREATE TABLE tags (id INT PRIMARY KEY, s SET('b', 'a'), KEY (s))
INSERT INTO tags VALUES (1, 'a,b'), (2, 'a'), (3, '')
SELECT id, s = 'A', s = 'b,a', s < 'b', s IN ('', 'x'), (SELECT MAX(s) FROM tags) FROM tags ORDER BY id
=> (1, 0, 1, 0, 0, b,a) (2, 1, 0, 1, 0, b,a) (3, 0, 0, 1, 1, b,a)
SELECT ANY_VALUE(id) FROM tags ORDER BY 1
~> (1) (2) (3)
SELECT ST_GeomFromWKB(ST_AsWKB(LINESTRING(POINT(0, 0), POINT(0, 0))))
=> (\x00\x00\x00\x00\x01\x02\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00)
SELECT ST_GeomFromWKB(UNHEX('0107000000FFFFFFFF'))
~> error 3037
SELECT ST_LineFromWKB(UNHEX('0102000000FFFFFFFF0000000000000000000000000000000000000000000000000000000000000000'))
~> error 3037
SELECT ST_GeomFromWKB(UNHEX(CONCAT(REPEAT('010700000001000000', 200), '010700000000000000')))
~> error 3037
SELECT ST_GeomFromText(CONCAT(REPEAT('GEOMETRYCOLLECTION(', 200), 'POINT(1 2)', REPEAT(')', 200)))
~> error 3037
SELECT ST_AsText(ST_GeomFromText('GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(POINT(1 2)))')), ST_GeomFromText(NULL)
~> (GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(POINT(1 2))), NULL)

-- Functions are given their operands as MySQL converts them.
SELECT QUOTE(NULL), QUOTE('it''s'), QUOTE(1.50), HEX(QUOTE(_binary 0x001A5C))
=> (NULL, 'it\\'s', '1.50', 275C305C5A5C5C27)
SELECT SQRT(DATE '2020-01-01') > 4494, SQRT(DATE '2020-01-01') < 4495, COS(_binary 'ab'), LOG(2, '8 apples')
=> (1, 1, 1, 3)
SELECT BIT_OR(day), BIT_AND('12 apples'), BIT_XOR(-1), BIT_OR(d) FROM p WHERE id = 1
=> (20200131, 12, 18446744073709551615, 2)
SELECT INET6_ATON(1) IS NULL
=> (1)

-- Regular expressions count characters, and know letters beyond ASCII.
SELECT REGEXP_INSTR('éa', 'a'), REGEXP_SUBSTR('éèab', '.a'), 'é' REGEXP '^\\w$', 'é' REGEXP '^[[:alpha:]]$', 'é' REGEXP '\\W', 'é-' REGEXP '^[\\w-]+$', ']' REGEXP '[]\\d]', 'a' NOT REGEXP 'B', NULL REGEXP 'a'
=> (2, èa, 1, 1, 0, 1, 1, 1, NULL)
SELECT 'A' REGEXP 'a', 'A' COLLATE utf8mb4_bin REGEXP 'a', 12 REGEXP '^1', REGEXP_REPLACE('a b', '\\s', '_')
=> (1, 0, 1, a_b)
SELECT REGEXP_INSTR('ééab', 'a', 2), REGEXP_SUBSTR('éèab', '.', 2), REGEXP_INSTR('ab ab', 'ab', 1, 2, 1), REGEXP_SUBSTR('ab', 'a', 1, 2), REGEXP_LIKE('a\nb', '^B', 'cmi')
~> (3, è, 6, NULL, 1)
SELECT REGEXP_REPLACE('éab ab', '(a)(b)(c)?', '$2$1$3\\$'), REGEXP_REPLACE('éab ab ab', 'ab', 'X', 2, 2), REGEXP_REPLACE('ab', '(a)', '$10')
~> (éba$ ba$, éab X ab, a0b)
SELECT REGEXP_INSTR('a', 'a', 5)
~> error 3686
SELECT REGEXP_REPLACE('a', 'a', '$1')
~> error 3686
SELECT 'aa' REGEXP '(a)\\1'
~> (1)
CREATE TABLE coded (code VARCHAR(5) CHECK (code REGEXP '^[a-z]\\d$'))
INSERT INTO coded VALUES ('A1')
INSERT INTO coded VALUES ('11')
~> error 3819

SELECT 0b1000001, 0b101 + 1, 3 & 0b10, HEX(0b100000001)
~> (A, 6, 2, 0101)
