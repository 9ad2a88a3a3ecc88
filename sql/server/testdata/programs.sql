-- Triggers.
SET sql_mode = 'STRICT_TRANS_TABLES'
CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT NOT NULL, twice INT AS (v * 2) STORED)
CREATE TABLE log (n INT AUTO_INCREMENT PRIMARY KEY, what VARCHAR(40))
CREATE TRIGGER bi BEFORE INSERT ON t FOR EACH ROW
  IF NEW.v IS NULL THEN SET NEW.v = 7; ELSEIF NEW.v < 0 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'negative'; END IF
CREATE TRIGGER ai AFTER INSERT ON t FOR EACH ROW INSERT INTO log (what) VALUES (CONCAT('ins ', NEW.id, ' ', NEW.twice))
CREATE TRIGGER bu BEFORE UPDATE ON t FOR EACH ROW l: BEGIN
  DECLARE seen INT;
  SELECT COUNT(*) INTO seen FROM log;
  IF NEW.v = OLD.v THEN LEAVE l; END IF;
  SET NEW.v = NEW.v + 100, @seen = seen;
  END
CREATE TRIGGER au AFTER UPDATE ON t FOR EACH ROW INSERT INTO log (what) VALUES (CONCAT('upd ', OLD.v, ' ', NEW.v))
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER ad AFTER DELETE ON t FOR EACH ROW BEGIN INSERT INTO log (what) VALUES (CONCAT('del ', OLD.id)); END */
CREATE TRIGGER ad0 AFTER DELETE ON t FOR EACH ROW PRECEDES ad INSERT INTO log (what) VALUES ('first')
INSERT INTO log VALUES (50, 'start')
INSERT INTO t (v) VALUES (1), (NULL)
SELECT LAST_INSERT_ID(), ROW_COUNT()
=> (1, 2)
INSERT INTO t (id, v) VALUES (8, 5), (9, -1)
=> error 1644
UPDATE t SET v = 1
INSERT INTO t (id, v) VALUES (1, 3) ON DUPLICATE KEY UPDATE v = 4
REPLACE INTO t (id, v) VALUES (2, 9)
DELETE FROM t WHERE id = 1
SELECT * FROM t
=> (2, 9, 18)
SELECT what FROM log ORDER BY n
=> (start) (ins 1 2) (ins 2 14) (upd 1 1) (upd 7 101) (upd 1 104) (first) (del 2) (ins 2 18) (first) (del 1)
SELECT @seen
=> (5)
SELECT trigger_name, event_manipulation, action_timing, action_order FROM information_schema.triggers WHERE trigger_schema = 'd' ORDER BY 1
=> (ad, DELETE, AFTER, 2) (ad0, DELETE, AFTER, 1) (ai, INSERT, AFTER, 1) (au, UPDATE, AFTER, 1) (bi, INSERT, BEFORE, 1) (bu, UPDATE, BEFORE, 1)
SELECT action_statement FROM information_schema.triggers WHERE trigger_name = 'ad'
=> (BEGIN INSERT INTO log (what) VALUES (CONCAT('del ', OLD.id)); END)
CREATE TRIGGER bad BEFORE INSERT ON t FOR EACH ROW SET @x = OLD.v
=> error 1363
CREATE TRIGGER bad BEFORE INSERT ON t FOR EACH ROW SET @x = NEW.nothing
=> error 1054
CREATE TRIGGER bad AFTER INSERT ON t FOR EACH ROW SET NEW.v = 1
=> error 1362
CREATE TRIGGER bad AFTER INSERT ON t FOR EACH ROW BEGIN SELECT 1; END
=> error 1415
CREATE TRIGGER bad AFTER INSERT ON t FOR EACH ROW BEGIN COMMIT; END
=> error 1422
CREATE TRIGGER bi AFTER INSERT ON t FOR EACH ROW SET @x = 1
=> error 1359
CREATE TRIGGER IF NOT EXISTS bi AFTER INSERT ON t FOR EACH ROW SET @x = 1
CREATE TRIGGER back AFTER INSERT ON log FOR EACH ROW INSERT INTO t (v) VALUES (1)
INSERT INTO t (v) VALUES (1)
=> error 1442
DROP TRIGGER back
RENAME TABLE t TO renamed
DROP TRIGGER ad
DELETE FROM renamed
SELECT what FROM log ORDER BY n DESC LIMIT 1
=> (first)
DROP TABLE renamed
SHOW TRIGGERS LIKE 're%'
=> none

-- Functions.
CREATE FUNCTION positive(n INT) RETURNS BOOLEAN DETERMINISTIC RETURN n > 0 AND n IS NOT NULL
CREATE FUNCTION initials(name VARCHAR(40)) RETURNS VARCHAR(3) CHARSET utf8mb4 READS SQL DATA COMMENT 'first letters' BEGIN
  DECLARE result VARCHAR(9) DEFAULT '';
  WHILE name <> '' DO
    SET result = CONCAT(result, LEFT(name, 1));
    IF LOCATE(' ', name) = 0 THEN RETURN result; END IF;
    SET name = SUBSTRING(name, LOCATE(' ', name) + 1);
  END WHILE;
  END
CREATE FUNCTION note(what TEXT) RETURNS DECIMAL(5,2) MODIFIES SQL DATA BEGIN INSERT INTO log (what) VALUES (what); RETURN (SELECT COUNT(*) FROM log) / 3; END
CREATE TABLE people (id INT PRIMARY KEY, name VARCHAR(40))
INSERT INTO people VALUES (1, 'Ada King'), (2, 'Al Khwarizmi'), (-3, 'Emmy Noether')
SELECT id, d.initials(name) FROM people WHERE positive(id)
=> (1, AK) (2, AK)
SELECT initials(name) AS i, COUNT(*) FROM people GROUP BY i ORDER BY i
=> (AK, 2) (EN, 1)
SELECT initials('')
=> error 1321
SELECT initials('a b c d')
=> error 1406
SELECT initials()
=> error 1318
SELECT nothing(1)
=> error 1305
DELETE FROM log
SELECT note('a')
=> (0.33)
DO note('b'), 1
UPDATE people SET name = note(name) WHERE id = 1
SELECT what FROM log ORDER BY n
=> (a) (b) (Ada King)
SELECT note(what) FROM log
=> error 1442
CREATE VIEW short AS SELECT initials(name) AS i FROM people WHERE id = 2
SELECT * FROM short
=> (AK)
CREATE FUNCTION again(n INT) RETURNS INT RETURN again(n)
SELECT again(1)
=> error 1424
CREATE FUNCTION bad() RETURNS INT BEGIN END
=> error 1320
CREATE PROCEDURE bad() RETURN 1
=> error 1313
CREATE TABLE bad (a INT, b INT AS (positive(a)))
~> error 3763
SELECT routine_name, routine_type, data_type, is_deterministic, sql_data_access, routine_comment FROM information_schema.routines WHERE routine_schema = 'd' ORDER BY 1
=> (again, FUNCTION, int, NO, CONTAINS SQL, ) (initials, FUNCTION, varchar, NO, READS SQL DATA, first letters) (note, FUNCTION, decimal, NO, MODIFIES SQL DATA, ) (positive, FUNCTION, tinyint, YES, CONTAINS SQL, )
SELECT ordinal_position, parameter_mode, parameter_name, dtd_identifier FROM information_schema.parameters WHERE specific_name = 'initials' ORDER BY 1
=> (0, NULL, NULL, varchar(3)) (1, IN, name, varchar(40))
SHOW CREATE FUNCTION positive
~> (positive, STRICT_TRANS_TABLES, CREATE DEFINER=`root`@`%` FUNCTION `positive`(n INT) RETURNS BOOLEAN\n    DETERMINISTIC\nRETURN n > 0 AND n IS NOT NULL, utf8mb4, utf8mb4_general_ci, utf8mb4_0900_ai_ci)
DROP FUNCTION positive
DROP FUNCTION positive
=> error 1305
DROP FUNCTION IF EXISTS positive

-- Procedures.
CREATE PROCEDURE total(IN least INT, OUT sum INT) BEGIN
  DECLARE done BOOL DEFAULT FALSE;
  DECLARE each_id INT;
  DECLARE ids CURSOR FOR SELECT id FROM people WHERE id >= least;
  DECLARE CONTINUE HANDLER FOR NOT FOUND SET done = TRUE;
  SET sum = 0;
  OPEN ids;
  next: LOOP FETCH ids INTO each_id; IF done THEN LEAVE next; END IF; SET sum = sum + each_id; END LOOP;
  CLOSE ids;
  SELECT name FROM people WHERE id = 2 INTO @name FOR UPDATE;
  DO 1;
  SELECT sum, 1e6;
  END
CALL total(0, @sum)
=> (3, 1e+06)
SELECT @sum, @name
=> (3, Al Khwarizmi)
CALL total(0, 1)
=> error 1414
CREATE PROCEDURE forever() BEGIN PREPARE p FROM 'CALL forever()'; EXECUTE p; END
CALL forever()
=> error 1456
CREATE PROCEDURE bad(a INT, a INT) BEGIN END
=> error 1330
CREATE PROCEDURE bad() BEGIN LEAVE nowhere; END
=> error 1308

-- Views.
CREATE ALGORITHM=MERGE SQL SECURITY INVOKER VIEW v (a, b) AS SELECT id, name FROM people WHERE id > 1 WITH LOCAL CHECK OPTION
SELECT * FROM v
=> (2, Al Khwarizmi)
ALTER VIEW v AS SELECT id AS Number FROM people
RENAME TABLE v TO w
SELECT * FROM w ORDER BY 1
=> (-3) (1) (2)
SELECT column_name, data_type FROM information_schema.columns WHERE table_schema = 'd' AND table_name = 'w'
=> (Number, int)
SHOW CREATE VIEW w
~> (w, CREATE ALGORITHM=MERGE DEFINER=`root`@`%` SQL SECURITY INVOKER VIEW `w` AS SELECT id AS Number FROM people, utf8mb4, utf8mb4_general_ci)
SHOW FULL TABLES
=> (log, BASE TABLE) (people, BASE TABLE) (short, VIEW) (w, VIEW)
CREATE VIEW bad AS SELECT id, id FROM people
=> error 1060
CREATE VIEW bad (a) AS SELECT 1, 2
=> error 1353
CREATE VIEW bad AS SELECT * FROM nothing
=> error 1146
CREATE VIEW people AS SELECT 1
=> error 1050
DROP VIEW people
~> error 1347
CREATE VIEW outer_view AS SELECT * FROM w
CREATE OR REPLACE VIEW w AS SELECT * FROM outer_view
~> ok
SELECT * FROM w
~> error 1462
