-- Upserts from a SELECT, and with subqueries.
CREATE TABLE t (id INT PRIMARY KEY, v INT NOT NULL DEFAULT 0, s VARCHAR(9) DEFAULT 'k')
CREATE TABLE u (id INT PRIMARY KEY, w INT)
INSERT INTO t VALUES (1, 1, 'Ab'), (2, 2, 'b')
INSERT INTO u VALUES (1, 10), (2, 20), (3, 30)
INSERT INTO t (v, id) SELECT w, id FROM u ON DUPLICATE KEY UPDATE v = v + VALUES(v)
SELECT ROW_COUNT()
=> (5)
INSERT INTO t (id) SELECT id FROM u z WHERE id > 1 ON DUPLICATE KEY UPDATE t.v = z.w + z.id, s = CONCAT(v, VALUES(s))
INSERT INTO t SELECT 1, COUNT(*), 'aB' FROM u ON DUPLICATE KEY UPDATE v = VALUES(v) + (s = VALUES(s))
SELECT * FROM t
=> (1, 4, Ab) (2, 22, 22k) (3, 33, 33k)
INSERT INTO t (id) VALUES (1), (2) ON DUPLICATE KEY UPDATE v = (SELECT SUM(w) FROM u WHERE u.id > t.id), s = DEFAULT
INSERT INTO t (id) SELECT 3 UNION ALL SELECT 3 ON DUPLICATE KEY UPDATE v = v + 1
INSERT INTO t (id) SELECT 1 ON DUPLICATE KEY UPDATE v = missing
=> error 1054
SELECT * FROM t
=> (1, 50, k) (2, 30, k) (3, 35, 33k)
UPDATE t SET s = DEFAULT(v) WHERE FALSE
~> ok

-- Statements on several tables, and modifiers.
UPDATE t a JOIN t b ON a.id = 1 AND b.id = 2 SET a.v = b.v, b.v = a.v
SELECT v FROM t
=> (30) (50) (35)
CREATE TABLE child (id INT REFERENCES u (id) ON DELETE RESTRICT)
INSERT LOW_PRIORITY INTO child VALUES (2)
DELETE QUICK IGNORE FROM u
SELECT DISTINCTROW HIGH_PRIORITY id FROM u
=> (2)
CREATE DATABASE e
CREATE TABLE e.t (id INT)
DELETE e.t FROM e.t, d.t
~> ok
DELETE e.t FROM d.t
=> error 1109

-- Limits.
SELECT SQL_CALC_FOUND_ROWS id FROM t ORDER BY id LIMIT 1, 1
=> (2)
SELECT FOUND_ROWS()
=> (3)
SELECT SQL_CALC_FOUND_ROWS id FROM t UNION SELECT 9 ORDER BY id LIMIT 2 OFFSET 1
=> (2) (3)
SELECT FOUND_ROWS()
=> (4)
SET sql_select_limit = 1
INSERT INTO e.t SELECT id FROM d.t
SELECT id + 0 FROM e.t GROUP BY id ORDER BY 1
=> (1)
SET sql_select_limit = DEFAULT
SELECT COUNT(*) FROM e.t
=> (3)

-- Definitions.
CREATE TABLE model (a INT NOT NULL DEFAULT 3 COMMENT 'kept', b INT, CONSTRAINT symbol UNIQUE KEY named USING BTREE (a), KEY kb (b)) ENGINE = 'InnoDB'
SELECT index_name FROM information_schema.statistics WHERE table_name = 'model' ORDER BY 1
=> (kb) (named)
CREATE TABLE copy1 ENGINE = InnoDB AS (SELECT a AS renamed, a + 1 AS more FROM model)
SELECT column_name, column_comment FROM information_schema.columns WHERE table_name = 'copy1' AND column_default = '3'
=> (renamed, kept)
CREATE TABLE copy2 (PRIMARY KEY (n)) WITH w AS (SELECT 1 AS n) SELECT n FROM w
SELECT * FROM copy2
=> (1)
CREATE TABLE copy3 (LIKE model)
ALTER TABLE model MODIFY b BLOB, DROP INDEX kb, ALGORITHM = INSTANT
~> error 1846
ALTER TABLE copy3 DROP COLUMN b, DROP INDEX kb
ALTER TABLE copy3 ADD CONSTRAINT once FOREIGN KEY (a) REFERENCES u (id)
ALTER TABLE copy2 ADD m INT, ADD CONSTRAINT once FOREIGN KEY (m) REFERENCES u (id)
~> error 1826
DROP TABLES copy1, copy2, copy3
SHOW INDEX FROM t WHERE Key_name = 'other'
=> none
SHOW INDEX FROM child WHERE Key_name = 'ID' AND Non_unique
~> (child, 1, id, 1, id, A, NULL, NULL, NULL, YES, BTREE, , , YES, NULL)
DESCRIBE t s
=> (s, varchar(9), YES, , k, )
SHOW COLUMNS FROM t LIKE 'S'
=> (s, varchar(9), YES, , k, )
SHOW FULL TABLES WHERE Table_type = 'base table' AND Tables_in_d LIKE 'c%'
=> (child, BASE TABLE)
SHOW DATABASES WHERE `Database` IN ('d', 'mysql')
~> (d)

-- Diagnostics.
SELECT missing
=> error 1054
GET DIAGNOSTICS CONDITION 1 @number = MYSQL_ERRNO, @state = RETURNED_SQLSTATE
GET DIAGNOSTICS @count = NUMBER
SHOW COUNT(*) ERRORS
=> (1)
SELECT @number, @state, @count
=> (1054, 42S22, 1)
SELECT 1 INTO @none FROM t WHERE FALSE
SHOW ERRORS
=> none
SELECT @@warning_count, @@error_count
=> (1, 0)
SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = 'mind'
SHOW WARNINGS
=> (Warning, 1642, mind)
CREATE PROCEDURE caught() BEGIN
  DECLARE state CHAR(5);
  DECLARE changed, left_over INT;
  DECLARE CONTINUE HANDLER FOR SQLEXCEPTION GET DIAGNOSTICS CONDITION 1 state = RETURNED_SQLSTATE;
  DECLARE CONTINUE HANDLER FOR SQLWARNING SET @warned = 1;
  INSERT INTO t (id) VALUES (1);
  INSERT IGNORE INTO t (id) VALUES (1);
  UPDATE t SET v = v + 1;
  GET DIAGNOSTICS changed = ROW_COUNT, left_over = NUMBER;
  SELECT state, @warned, changed, left_over;
  END
CALL caught()
=> (23000, 1, 3, 0)
CREATE PROCEDURE stacked() BEGIN
  DECLARE EXIT HANDLER FOR 1062 BEGIN DELETE FROM t WHERE FALSE; GET STACKED DIAGNOSTICS CONDITION 1 @number = MYSQL_ERRNO; SELECT @number; END;
  INSERT INTO t (id) VALUES (1);
  END
~> ok
CALL stacked()
~> (1062)
GET STACKED DIAGNOSTICS @count = NUMBER
~> error 3004

-- Routines.
CREATE PROCEDURE bad() OPEN missing
=> error 1324
CREATE PROCEDURE bad() SET missing = 1
=> error 1193
CREATE PROCEDURE bad() SELECT 1 INTO missing
=> error 1327
CREATE PROCEDURE bad() SIGNAL missing
=> error 1319
CREATE PROCEDURE again(n INT) IF n > 0 THEN CALL again(n - 1); END IF
CALL again(1)
=> error 1456
SET max_sp_recursion_depth = 2
CALL again(2)
CALL again(3)
=> error 1456
ALTER PROCEDURE again COMMENT 'counts' SQL SECURITY INVOKER NO SQL
SELECT routine_comment, security_type, sql_data_access FROM information_schema.routines WHERE routine_name = 'again'
=> (counts, INVOKER, NO SQL)
ALTER FUNCTION again COMMENT ''
=> error 1305
CREATE PROCEDURE once() BEGIN SET TRANSACTION READ ONLY; START TRANSACTION; COMMIT; END
CALL once()
SELECT @@tx_read_only
=> (0)
PREPARE counting FROM 'SELECT COUNT(*) FROM missing'
=> error 1146
PREPARE counting FROM 'SELECT COUNT(*) FROM t'
USE information_schema
EXECUTE counting
=> (3)
USE d
KILL QUERY CONNECTION_ID()
=> error 1317

-- Variables.
SET @a = 1, @b = 2
SET @a = @b, @b = @a
SELECT @a, @b, ROW_COUNT()
=> (2, 1, 0)
SET @day = DATE('2001-02-03 04:05:06'), @moment = CAST('2001-02-03 04:05:06' AS DATETIME)
SELECT @day, @moment, @day + INTERVAL 1 DAY
=> (2001-02-03, 2001-02-03 04:05:06, 2001-02-04)
CREATE TABLE typed (d DATE, e ENUM('x', 'y'))
INSERT INTO typed VALUES ('2020-01-02', 'y')
SELECT d, e INTO @day, @member FROM typed
SELECT @day, @member, @member = 'y', ROW_COUNT()
=> (2020-01-02, y, 1, 1)
SET missing = 1
=> error 1193
SET NAMES utf8mb4 COLLATE utf8mb4_bin
SELECT @@collation_connection, 'a' = 'A'
=> (utf8mb4_bin, 0)
SET NAMES utf8mb4 COLLATE latin1_bin
=> error 1253
SET NAMES utf8mb4
SET GLOBAL net_read_timeout = 31, net_write_timeout = 61
SET net_read_timeout = DEFAULT
SELECT @@net_read_timeout, @@net_write_timeout, @@global.net_write_timeout
=> (31, 60, 61)
SET GLOBAL net_read_timeout = DEFAULT, net_write_timeout = DEFAULT
SET group_concat_max_len = 1, sql_select_limit = 18446744073709551615
SHOW VARIABLES WHERE Variable_name LIKE 'group_concat%' AND Value = 4
=> (group_concat_max_len, 4)
SET time_zone = '+00:00', timestamp = 1000000000.5, last_insert_id = 7
SELECT NOW(6), LAST_INSERT_ID()
=> (2001-09-09 01:46:40.500000, 7)
SET timestamp = DEFAULT
SELECT NOW() > '2020-01-01'
=> (1)
INSERT INTO u VALUES (9, 1 / 0)
=> error 1365
SET sql_mode = 'TRADITIONAL'
CREATE TABLE dates (d DATE)
INSERT INTO dates VALUES ('0000-00-00')
=> error 1292
SET sql_mode = 'ANSI'
SELECT @@sql_mode
~> (REAL_AS_FLOAT,PIPES_AS_CONCAT,ANSI_QUOTES,IGNORE_SPACE,ONLY_FULL_GROUP_BY,ANSI)
CREATE TABLE reals (r REAL)
SELECT data_type FROM information_schema.columns WHERE table_name = 'reals'
=> (float)
SET sql_mode = 'UNHEARD_OF'
=> error 1231
SET sql_require_primary_key = ON
~> ok
CREATE TABLE keyless (a INT)
~> error 3750
