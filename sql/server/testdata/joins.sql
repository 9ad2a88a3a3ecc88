-- Joins, subqueries and groups, as package query plans them.
CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, s VARCHAR(10), KEY (a))
CREATE TABLE u (id INT PRIMARY KEY, a INT, c INT, s VARCHAR(10), KEY (a))
CREATE TABLE v (id INT PRIMARY KEY, a INT, d INT)
INSERT INTO t VALUES (1, 1, 10, 'x'), (2, 1, 20, 'Y'), (3, 2, NULL, 'y'), (4, NULL, 5, NULL), (5, 3, 6, 'z')
INSERT INTO u VALUES (1, 1, 7, 'x'), (2, 2, 8, 'q'), (3, 2, NULL, NULL), (4, NULL, 9, 'Z')
INSERT INTO v VALUES (1, 1, 1), (2, 4, 2)
SELECT t.id, u.id, v.id FROM t LEFT JOIN u ON t.a = u.a JOIN v ON v.a = t.a AND v.d < t.b ORDER BY 1
=> (1, 1, 1) (2, 1, 1)
SELECT t.id, u.id, v.id FROM t LEFT JOIN (u, v) ON t.a = u.a AND u.a = v.a ORDER BY 1
=> (1, 1, 1) (2, 1, 1) (3, NULL, NULL) (4, NULL, NULL) (5, NULL, NULL)
SELECT * FROM t RIGHT JOIN u USING (a, s) ORDER BY u.id
=> (1, x, 1, 7, 1, 10) (2, q, 2, 8, NULL, NULL) (2, NULL, 3, NULL, NULL, NULL) (NULL, Z, 4, 9, NULL, NULL)
SELECT * FROM t NATURAL LEFT JOIN v ORDER BY id
=> (1, 1, 10, x, 1) (2, 1, 20, Y, NULL) (3, 2, NULL, y, NULL) (4, NULL, 5, NULL, NULL) (5, 3, 6, z, NULL)
SELECT t.id, x.n FROM t, LATERAL (SELECT COUNT(*) n FROM u WHERE u.a = t.a) x ORDER BY 1
~> (1, 1) (2, 1) (3, 2) (4, 0) (5, 0)
SELECT t.id, u.id FROM t JOIN u ON u.a < ANY (SELECT a FROM v) WHERE t.id = 1 ORDER BY 2
=> (1, 1) (1, 2) (1, 3)
SELECT t.id, u.id FROM t JOIN u ON u.c & t.b WHERE t.id = 4 ORDER BY 2
=> (4, 1) (4, 4)
CREATE PROCEDURE joined(wanted BOOL) SELECT COUNT(*) FROM t JOIN v ON wanted
CALL joined(TRUE)
=> (10)
SELECT * FROM t FULL OUTER JOIN u ON t.a = u.a
~> error 1235
SELECT t.id FROM t, t
=> error 1066
SELECT COUNT(*) FROM t JOIN (SELECT 1) t
=> (5)
SELECT * FROM (SELECT a, a FROM t) d
=> error 1060

-- Subqueries.
SELECT id FROM t WHERE a NOT IN (SELECT a FROM u)
=> none
SELECT id FROM t WHERE (a, b) NOT IN (SELECT a, c + 3 FROM u) ORDER BY 1
=> (2) (5)
SELECT id, (SELECT COUNT(*) FROM u WHERE t.a = 1) FROM t ORDER BY 1
=> (1, 4) (2, 4) (3, 0) (4, 0) (5, 0)
SELECT id, (SELECT SUM(u.c + t.b) FROM u) FROM t ORDER BY 1
=> (1, 54) (2, 84) (3, NULL) (4, 39) (5, 42)
SELECT (SELECT SUM(t.a)) FROM t
~> (7)
SELECT ROW_NUMBER() OVER (ORDER BY id), (SELECT COUNT(*) FROM u WHERE u.a = t.a) FROM t ORDER BY 1
=> (1, 1) (2, 1) (3, 2) (4, 0) (5, 0)
SELECT ROW_NUMBER() OVER (ORDER BY id) r FROM t ORDER BY (SELECT COUNT(*) FROM u WHERE u.a = t.a), r
=> (4) (5) (1) (2) (3)
WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 4) SELECT n, (SELECT COUNT(*) FROM t WHERE a = n) FROM r ORDER BY 1
=> (1, 2) (2, 1) (3, 1) (4, 0)

-- Groups.
SELECT a, (SELECT COUNT(*) FROM u WHERE u.a = t.a) FROM t GROUP BY a ORDER BY 1
=> (NULL, 0) (1, 1) (2, 2) (3, 0)
SELECT COUNT(*) FROM t GROUP BY a ORDER BY (SELECT COUNT(*) FROM u WHERE u.a = t.a), 1
=> (1) (1) (2) (1)
SELECT t.a, SUM(u.a) FROM t JOIN u ON t.a = u.a GROUP BY t.a WITH ROLLUP HAVING SUM(u.a) > 0
=> (1, 2) (2, 4) (NULL, 6)
SELECT t.id FROM t LEFT JOIN u ON u.a = t.a GROUP BY t.id HAVING COUNT(u.id) = 0 ORDER BY 1
=> (4) (5)
SELECT SUM(a IN (SELECT a FROM u)), SUM(a IN (SELECT a FROM v)) FROM t
=> (3, 2)
SELECT SUM(s LIKE 'xx' ESCAPE 'x'), SUM(s LIKE 'xx') FROM t
=> (1, 0)
SELECT DISTINCT a + 1 k FROM t ORDER BY 1
=> (NULL) (2) (3) (4)
SELECT a FROM t WHERE COUNT(*) > 1
=> error 1111
SELECT SUM(SUM(a)) FROM t
=> error 1111
SELECT a FROM t WHERE ROW_NUMBER() OVER () > 1
~> error 3593

-- ONLY_FULL_GROUP_BY accepts what a key or an equality fixes.
SELECT a, b FROM t GROUP BY a
~> error 1055
SELECT a, COUNT(*) FROM t
~> error 1140
SELECT a FROM t GROUP BY a ORDER BY b
~> error 1055
SELECT a FROM t GROUP BY a + 1
~> error 1055
SELECT a, (SELECT MAX(c) FROM u WHERE u.a = t.b) FROM t GROUP BY a
~> error 1055
SELECT t.b FROM t LEFT JOIN u ON u.id = t.a GROUP BY u.id
~> error 1055
SELECT d.b FROM (SELECT id, a, b FROM t) d GROUP BY d.a
~> error 1055
SELECT a + 1, COUNT(*) FROM t GROUP BY a + 1 ORDER BY 1
=> (NULL, 1) (2, 2) (3, 1) (4, 1)
SELECT b FROM t GROUP BY id ORDER BY id
=> (10) (20) (NULL) (5) (6)
SELECT b, COUNT(*) FROM t WHERE id = 5
=> (6, 1)
SELECT u.c, COUNT(*) FROM t LEFT JOIN u ON u.id = t.a GROUP BY t.a ORDER BY t.a
=> (NULL, 1) (7, 2) (8, 1) (NULL, 1)
SELECT d.k FROM (SELECT id, b + 1 k FROM t) d GROUP BY d.id ORDER BY d.id
=> (11) (21) (NULL) (6) (7)
SELECT d.n FROM (SELECT a, COUNT(*) n FROM t GROUP BY a) d GROUP BY d.a ORDER BY d.a
=> (1) (2) (1) (1)

-- SQL_CALC_FOUND_ROWS counts past any limit.
SELECT SQL_CALC_FOUND_ROWS id FROM t ORDER BY id LIMIT 2
=> (1) (2)
SELECT FOUND_ROWS()
=> (5)
SELECT SQL_CALC_FOUND_ROWS t.id + 1 x FROM t JOIN u USING (a) ORDER BY x LIMIT 1
=> (2)
SELECT FOUND_ROWS()
=> (4)
SELECT SQL_CALC_FOUND_ROWS a FROM t GROUP BY a ORDER BY a LIMIT 0
=> none
SELECT FOUND_ROWS()
=> (4)

-- EXPLAIN names the order of the tables, and the index of each.
EXPLAIN SELECT * FROM u JOIN t ON t.id = u.c WHERE u.id = 1
~> (1, SIMPLE, u, NULL, const, PRIMARY, PRIMARY, 4, const, 1, 100, NULL) (1, SIMPLE, t, NULL, eq_ref, PRIMARY, PRIMARY, 4, u.c, 1, 100, NULL)
EXPLAIN SELECT * FROM t LEFT JOIN v ON v.d = t.b
~> (1, SIMPLE, t, NULL, ALL, NULL, NULL, NULL, NULL, 5, 100, NULL) (1, SIMPLE, v, NULL, ALL, NULL, NULL, NULL, NULL, 2, 100, Using join buffer (hash join))
EXPLAIN FORMAT=TREE SELECT id FROM t WHERE a = 1
~> (-> Index lookup on t using a (covering), filter: (t.a = 1)\n)
EXPLAIN UPDATE t SET b = 1 WHERE a = 1
~> (1, UPDATE, t, NULL, ref, a, a, 5, const, 2, 100, NULL)
EXPLAIN INSERT INTO v SELECT id, a, b FROM t WHERE id > 3
~> (1, INSERT, v, NULL, ALL, NULL, NULL, NULL, NULL, 1, 100, NULL) (1, SIMPLE, t, NULL, range, PRIMARY, PRIMARY, 4, NULL, 2, 100, Using where)
EXPLAIN SELECT id, (SELECT MAX(c) FROM u WHERE u.a = t.a) FROM t UNION SELECT 1, 2
~> (1, PRIMARY, t, NULL, index, NULL, a, 5, NULL, 5, 100, Using index) (2, UNION, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, No tables used) (3, DEPENDENT SUBQUERY, u, NULL, ALL, NULL, NULL, NULL, NULL, 4, 100, Using join buffer (hash join); Using where)

-- A text subquery can be an operand of a column that has no alias.
SELECT CONCAT((SELECT s FROM u WHERE u.id = t.id), '!'), 'X' IN (UPPER((SELECT MIN(s) FROM u)), s) FROM t WHERE id = 1
=> (x!, 1)
