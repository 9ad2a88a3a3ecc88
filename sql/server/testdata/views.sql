-- Writing through views.
CREATE TABLE t (id INT PRIMARY KEY, a INT DEFAULT 5, b VARCHAR(10), hidden INT DEFAULT 42, twice INT AS (a * 2) STORED)
CREATE TABLE u (id INT PRIMARY KEY, x INT, a INT)
INSERT INTO t (id, a, b) VALUES (1, 1, 'a'), (2, 2, 'b'), (3, 30, 'c')
INSERT INTO u VALUES (1, 10, 7), (2, 2, 8)
CREATE VIEW small AS SELECT id, a AS x, b FROM t WHERE a < 10
INSERT INTO small VALUES (4, 3, 'd')
INSERT INTO small SET id = 5
INSERT INTO small (id, x) VALUES (6, 50)
INSERT INTO small (id, hidden) VALUES (7, 1)
=> error 1054
INSERT INTO small (id, x) VALUES (1, 4) ON DUPLICATE KEY UPDATE x = x + VALUES(x)
INSERT INTO small (id, x) VALUES (1, 4) ON DUPLICATE KEY UPDATE x = hidden
=> error 1054
INSERT INTO small (id, x) SELECT 4, 1 ON DUPLICATE KEY UPDATE x = x + VALUES(x)
REPLACE INTO small VALUES (2, 2, 'bb')
UPDATE small SET x = x + 1
SELECT ROW_COUNT()
=> (4)
SELECT * FROM t
=> (1, 6, a, 42, 12) (2, 3, bb, 42, 6) (3, 30, c, 42, 60) (4, 5, d, 42, 10) (5, 6, NULL, 42, 12) (6, 50, NULL, 42, 100)
UPDATE small SET x = 1 WHERE hidden = 42
=> error 1054
UPDATE small SET x = (SELECT hidden)
=> error 1054
UPDATE small s SET s.x = (SELECT MAX(x) - 9 FROM u) WHERE s.id = 1
UPDATE small SET x = (SELECT a FROM u WHERE u.id = small.id) WHERE id = 2
UPDATE small SET b = 'inner' WHERE EXISTS (SELECT 1 FROM t WHERE t.a = x AND id = 1)
DELETE FROM small ORDER BY x DESC LIMIT 1
DELETE FROM small WHERE id > 4
SELECT id, a, b FROM t
=> (1, 1, inner) (3, 30, c) (4, 5, d) (6, 50, NULL)
CREATE VIEW computed AS SELECT id, a + 1 AS p, b FROM t
UPDATE computed SET p = 1
=> error 1348
UPDATE computed SET b = p WHERE p * 2 = 62
SELECT b FROM t WHERE id = 3
=> (31)
INSERT INTO computed (id) VALUES (20)
~> error 1471
DELETE FROM t WHERE id = 20
CREATE PROCEDURE put(a INT) UPDATE small SET x = a WHERE id = 1
CALL put(7)
PREPARE bump FROM 'UPDATE small SET x = x + ? WHERE id = 1'
SET @one = 1
EXECUTE bump USING @one
EXECUTE bump USING @one
SELECT a FROM t WHERE id = 1
=> (9)

-- WITH CHECK OPTION.
CREATE VIEW cascading (k, n) AS SELECT id, x FROM small WHERE x > 0 WITH CHECK OPTION
CREATE VIEW near AS SELECT id, x FROM small s WHERE s.x > 0 WITH LOCAL CHECK OPTION
CREATE VIEW known AS SELECT id, a FROM t WHERE id IN (SELECT id FROM u) WITH CHECK OPTION
INSERT INTO cascading VALUES (10, 11)
=> error 1369
INSERT INTO cascading VALUES (10, NULL)
=> error 1369
INSERT INTO near VALUES (10, 0)
=> error 1369
INSERT INTO near VALUES (10, 11)
INSERT IGNORE INTO cascading VALUES (11, 0), (12, 1)
INSERT INTO cascading VALUES (12, 1) ON DUPLICATE KEY UPDATE n = 99
=> error 1369
UPDATE cascading SET n = n + 1
=> error 1369
INSERT INTO known VALUES (2, 0)
INSERT INTO known VALUES (13, 0)
=> error 1369
SELECT id, a FROM t
=> (1, 9) (2, 0) (3, 30) (4, 5) (6, 50) (10, 11) (12, 1)

-- Views that cannot be written.
CREATE VIEW counted AS SELECT COUNT(*) AS n FROM t
CREATE VIEW joined AS SELECT t.id, u.x FROM t JOIN u ON t.id = u.id
CREATE ALGORITHM = TEMPTABLE VIEW copied AS SELECT id FROM t
UPDATE counted SET n = 1
=> error 1288
INSERT INTO counted VALUES (1)
=> error 1471
DELETE FROM copied
=> error 1288
UPDATE joined SET x = x
UPDATE small, u SET small.x = 1 WHERE FALSE
CREATE VIEW bad AS SELECT DISTINCT a FROM t WITH CHECK OPTION
=> error 1368
CREATE VIEW bad AS SELECT @one
=> error 1351
SELECT table_name, check_option, is_updatable FROM information_schema.views WHERE table_name IN ('cascading', 'near', 'counted') ORDER BY 1
=> (cascading, CASCADED, YES) (counted, NONE, NO) (near, LOCAL, YES)
SHOW CREATE VIEW near
~> (near, CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`%` SQL SECURITY DEFINER VIEW `near` AS SELECT id, x FROM small s WHERE s.x > 0 WITH LOCAL CHECK OPTION, utf8mb4, utf8mb4_general_ci)
SHOW CREATE VIEW t
=> error 1347

-- A star is fixed when the view is made.
CREATE VIEW starred AS SELECT DISTINCT u.*, 2 * 3 AS six, (SELECT COUNT(*) FROM u) AS n FROM u UNION ALL (SELECT *, 0, 0 FROM u WHERE id = 1)
CREATE VIEW paired AS WITH w AS (SELECT * FROM u) SELECT * FROM w JOIN (SELECT id, b FROM t) AS named USING (id)
ALTER TABLE u ADD b INT FIRST
SELECT * FROM starred ORDER BY six, id
=> (1, 10, 7, 0, 0) (1, 10, 7, 6, 2) (2, 2, 8, 6, 2)
SELECT * FROM paired ORDER BY id
=> (1, 10, 7, inner) (2, 2, 8, NULL)
ALTER VIEW paired AS SELECT * FROM u WHERE id > 1
SELECT * FROM paired
=> (NULL, 2, 2, 8)
SHOW COLUMNS FROM small LIKE 'b'
=> (b, varchar(10), YES, , NULL, )

-- Names in a view mean what they meant when it was made.
CREATE DATABASE e
CREATE TABLE e.u (u INT)
CREATE FUNCTION which() RETURNS CHAR(1) RETURN 'd'
CREATE FUNCTION e.which() RETURNS CHAR(1) RETURN 'e'
CREATE VIEW e.elsewhere AS SELECT COUNT(*) AS u, which() AS w FROM u, t WHERE u.id = t.id
CREATE VIEW here AS SELECT which() AS w
USE e
SELECT * FROM elsewhere, d.here
=> (2, e, d)
USE d
CREATE TEMPORARY TABLE u (a INT)
SELECT id FROM paired
=> (2)
DROP TEMPORARY TABLE u
