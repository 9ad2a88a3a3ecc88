-- Defaults, and columns that have none.
CREATE TABLE d (id INT PRIMARY KEY, needed INT NOT NULL, fixed INT DEFAULT 7, computed INT DEFAULT (fixed + id), member ENUM('a', 'b') NOT NULL)
INSERT INTO d (id) VALUES (1)
=> error 1364
INSERT INTO d (id, needed) VALUES (1, DEFAULT)
=> error 1364
INSERT INTO d (id, needed) VALUES (1, 1), (2, NULL)
=> error 1048
INSERT INTO d (id, needed, fixed, computed) VALUES (1, 1, DEFAULT, DEFAULT), (2, id + 1, needed * 2, DEFAULT)
INSERT IGNORE INTO d (id) VALUES (3), (4)
SHOW WARNINGS
=> (Warning, 1364, Field 'needed' doesn't have a default value)
INSERT IGNORE INTO d (id, needed) VALUES (5, NULL)
UPDATE d SET fixed = DEFAULT, computed = fixed + 100 WHERE id = 2
UPDATE d SET needed = NULL WHERE id = 1
=> error 1048
UPDATE IGNORE d SET needed = NULL WHERE id = 1
SELECT * FROM d
=> (1, 0, 7, 8, a) (2, 3, 7, 107, a) (3, 0, 7, 10, a) (4, 0, 7, 11, a) (5, 0, 7, 12, a)
SET sql_mode = ''
INSERT INTO d (id, needed) VALUES (6, NULL)
=> error 1048
INSERT INTO d (id, needed) VALUES (6, NULL), (7, 1 / 0)
SELECT id, needed FROM d WHERE id > 5
=> (6, 0) (7, 0)
SET sql_mode = DEFAULT

-- Auto-increment values are consecutive for VALUES, and reserved in growing batches for a SELECT.
CREATE TABLE n (id INT AUTO_INCREMENT PRIMARY KEY, v INT UNIQUE)
INSERT INTO n (v) VALUES (1), (2)
INSERT INTO n VALUES (NULL, 3), (10, 4), (0, 5)
SELECT LAST_INSERT_ID()
=> (3)
INSERT IGNORE INTO n (v) VALUES (1), (6)
SELECT LAST_INSERT_ID()
=> (12)
INSERT INTO n (v) SELECT id + 20 FROM d WHERE id <= 4 ORDER BY id
INSERT INTO n (v) VALUES (30)
INSERT INTO n (v) VALUES (30) ON DUPLICATE KEY UPDATE v = 31
SELECT LAST_INSERT_ID(), ROW_COUNT()
=> (21, 2)
INSERT INTO n (v) VALUES (2) ON DUPLICATE KEY UPDATE id = LAST_INSERT_ID(id)
SELECT LAST_INSERT_ID(), ROW_COUNT()
=> (2, 0)
INSERT INTO n (v) VALUES (3) ON DUPLICATE KEY UPDATE id = NULL
SELECT * FROM n ORDER BY id
=> (0, 3) (1, 1) (2, 2) (10, 4) (11, 5) (12, 6) (14, 21) (15, 22) (16, 23) (17, 24) (21, 31)

-- REPLACE removes every row in its way.
REPLACE INTO n VALUES (1, 2)
SELECT ROW_COUNT()
=> (3)
REPLACE INTO n VALUES (1, 2)
SELECT ROW_COUNT()
=> (2)
REPLACE INTO n VALUES (40, 2)
SELECT ROW_COUNT()
=> (2)

-- Checks see generated columns, and IGNORE passes over the rows that fail them.
CREATE TABLE g (a INT PRIMARY KEY, twice INT AS (a * 2) STORED, UNIQUE (twice), CHECK (twice <> 6))
INSERT INTO g (a) VALUES (3)
~> error 3819
INSERT IGNORE INTO g (a) VALUES (1), (2), (3)
UPDATE IGNORE g SET a = a + 2 ORDER BY a DESC
SELECT * FROM g ORDER BY a
=> (1, 2) (4, 8)
CREATE VIEW small AS SELECT a FROM g WHERE a < 10 WITH CHECK OPTION
INSERT INTO small VALUES (10)
=> error 1369
INSERT INTO small VALUES (4) ON DUPLICATE KEY UPDATE a = 11
=> error 1369
UPDATE small SET a = a + 8
=> error 1369

-- ON UPDATE applies only to rows that change.
CREATE TABLE stamped (id INT PRIMARY KEY, v INT, at DATETIME DEFAULT '2000-01-01' ON UPDATE CURRENT_TIMESTAMP)
INSERT INTO stamped (id, v) VALUES (1, 1), (2, 2), (3, 3)
UPDATE stamped SET v = 1 WHERE id < 3
UPDATE stamped SET v = 1, at = at WHERE id = 3
SELECT id, at > '2001-01-01' FROM stamped
=> (1, 0) (2, 1) (3, 0)

-- A BEFORE trigger may supply what is missing. An upsert fires those of both events.
CREATE TABLE fired (id INT AUTO_INCREMENT PRIMARY KEY, v INT NOT NULL)
CREATE TRIGGER bi BEFORE INSERT ON fired FOR EACH ROW SET NEW.v = COALESCE(NEW.v, 9), @log = CONCAT(@log, ' bi', NEW.id)
CREATE TRIGGER ai AFTER INSERT ON fired FOR EACH ROW SET @log = CONCAT(@log, ' ai', NEW.id)
CREATE TRIGGER au AFTER UPDATE ON fired FOR EACH ROW SET @log = CONCAT(@log, ' au', OLD.v, NEW.v)
CREATE TRIGGER bd BEFORE DELETE ON fired FOR EACH ROW SET @log = CONCAT(@log, ' bd', OLD.id)
SET @log = ''
INSERT INTO fired VALUES (NULL, NULL)
INSERT INTO fired VALUES (1, 5) ON DUPLICATE KEY UPDATE v = VALUES(v)
REPLACE INTO fired VALUES (1, 6)
UPDATE fired SET v = v
SELECT @log
~> ( bi0 ai1 bi1 au95 bi1 bd1 ai1 au66)

-- A row that a join finds twice is written once, and one that an outer join lacks not at all.
CREATE TABLE l (id INT PRIMARY KEY, v INT)
CREATE TABLE r (l INT, v INT)
INSERT INTO l VALUES (1, 0), (2, 0), (3, 0)
INSERT INTO r VALUES (1, 0), (1, 0), (2, 0)
UPDATE l LEFT JOIN r ON r.l = l.id SET l.v = l.v + 1, r.v = r.v + 10
SELECT ROW_COUNT(), (SELECT SUM(v) FROM l), (SELECT SUM(v) FROM r)
=> (6, 3, 30)
DELETE l, r FROM l LEFT JOIN r ON r.l = l.id WHERE l.id <> 2
SELECT ROW_COUNT(), (SELECT SUM(id) FROM l), (SELECT SUM(l) FROM r)
=> (4, 2, 2)

-- Foreign keys.
CREATE TABLE tree (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES tree (id) ON DELETE SET NULL)
INSERT INTO tree VALUES (1, NULL), (2, 1), (3, 2), (4, 3)
INSERT IGNORE INTO tree VALUES (5, 9), (6, 6)
DELETE FROM tree WHERE id < 4 ORDER BY id + 0
SELECT * FROM tree ORDER BY id
=> (4, NULL) (6, 6)
CREATE TABLE parent (id INT PRIMARY KEY, code INT, KEY (code))
CREATE TABLE child (code INT UNIQUE, FOREIGN KEY (code) REFERENCES parent (code) ON UPDATE CASCADE)
INSERT INTO parent VALUES (1, 1), (2, 2), (3, 3)
INSERT INTO child VALUES (1), (2)
UPDATE parent SET code = 2 WHERE id = 1
=> error 1761
UPDATE parent SET code = 7 WHERE id = 1
DELETE IGNORE FROM parent
SELECT parent.id, child.code FROM parent LEFT JOIN child USING (code) ORDER BY 1
=> (1, 7) (2, 2)

-- A subquery on the table that is written sees it as it was.
CREATE TABLE own (id INT PRIMARY KEY, a INT, note VARCHAR(9) DEFAULT 'none')
INSERT INTO own (id, a) VALUES (1, 10), (2, 20), (3, 30)
UPDATE own SET a = (SELECT a FROM own e WHERE e.id = own.id - 1), note = CONCAT('n', id)
INSERT INTO own VALUES (4, (SELECT COUNT(*) FROM own e), DEFAULT), (5, (SELECT COUNT(*) FROM own e), 'five')
SELECT * FROM own ORDER BY id
~> (1, NULL, n1) (2, 10, n2) (3, 20, n3) (4, 3, none) (5, 3, five)
UPDATE own JOIN l ON l.id < own.id SET own.a = (SELECT COUNT(*) FROM own e WHERE e.a = 3), l.v = (SELECT SUM(a) FROM own e)
SELECT ROW_COUNT(), (SELECT SUM(a) FROM own), (SELECT SUM(v) FROM l)
~> (4, 16, 36)

-- A DELETE from several tables takes the rows that refer to others first.
CREATE TABLE invoice (id INT PRIMARY KEY)
CREATE TABLE line (id INT PRIMARY KEY, invoice INT, FOREIGN KEY (invoice) REFERENCES invoice (id))
CREATE TABLE tax (line INT, FOREIGN KEY (line) REFERENCES line (id))
INSERT INTO invoice VALUES (1), (2)
INSERT INTO line VALUES (1, 1), (2, 1), (3, 2)
INSERT INTO tax VALUES (1), (1), (2), (3)
DELETE tax, line, invoice FROM tax STRAIGHT_JOIN line ON line.id = tax.line STRAIGHT_JOIN invoice ON invoice.id = line.invoice WHERE invoice.id = 1
SELECT ROW_COUNT()
=> (6)
DELETE line, invoice FROM line JOIN invoice ON invoice.id = line.invoice
=> error 1451

-- A row that strict mode refuses takes no auto-increment value, and a default reads what stands in for a missing value.
CREATE TABLE early (id INT AUTO_INCREMENT PRIMARY KEY, v INT, needed INT NOT NULL, next INT DEFAULT (needed + 1))
INSERT INTO early (v, needed) VALUES (1 / 0, 1)
=> error 1365
INSERT IGNORE INTO early (v) VALUES (1)
SELECT * FROM early
=> (1, 1, 0, 1)

-- A doubt in the condition of an UPDATE or a DELETE is a warning, and one in a new value is an error.
CREATE TABLE mixed (s VARCHAR(9), n INT)
INSERT INTO mixed VALUES ('ab', 1), ('5', 1), ('7', 1)
DELETE FROM mixed WHERE s = 7
UPDATE mixed SET n = s + 1
=> error 1292
UPDATE mixed SET n = 2 WHERE s = 5
~> ok
SELECT SUM(n) FROM mixed
~> (3)
