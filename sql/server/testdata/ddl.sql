-- Definitions, and ALTER TABLE in its usual forms.
SET sql_mode = 'STRICT_TRANS_TABLES'
CREATE TABLE t (id INT NOT NULL AUTO_INCREMENT, a VARCHAR(20) DEFAULT 'x' COMMENT 'it''s', b TEXT, g POINT NOT NULL, tm TIME(3),
  PRIMARY KEY (id), KEY k (a(5), id DESC) USING BTREE, FULLTEXT KEY ft (a, b), SPATIAL KEY sp (g)) ENGINE=MyISAM AUTO_INCREMENT=5 ROW_FORMAT=DYNAMIC COMMENT='c'
SHOW WARNINGS
~> (Warning, 1478, ENGINE=myisam has no effect in Redoubt) (Warning, 1478, The FULLTEXT index 'ft' is kept in the definition, but Redoubt does not build it: MATCH ... AGAINST is refused until the cluster's upgrade is finished) (Warning, 1478, The SPATIAL index 'sp' is kept in the definition, but Redoubt does not build it: spatial conditions read the whole table)
SHOW CREATE TABLE t
~> (t, CREATE TABLE `t` (\n  `id` int NOT NULL AUTO_INCREMENT,\n  `a` varchar(20) DEFAULT 'x' COMMENT 'it''s',\n  `b` text,\n  `g` point NOT NULL,\n  `tm` time(3) DEFAULT NULL,\n  PRIMARY KEY (`id`),\n  KEY `k` (`a`(5),`id` DESC),\n  FULLTEXT KEY `ft` (`a`,`b`),\n  SPATIAL KEY `sp` (`g`)\n) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COMMENT='c')
SELECT index_name, seq_in_index, column_name, collation, sub_part, non_unique FROM information_schema.statistics WHERE table_schema = 'd' AND index_type = 'BTREE' ORDER BY 1, 2
=> (k, 1, a, A, 5, 1) (k, 2, id, D, NULL, 1) (PRIMARY, 1, id, A, NULL, 0)
INSERT INTO t (g) VALUES (POINT(1, 1))
SELECT id, a FROM t
=> (5, x)
SELECT id FROM t WHERE MATCH (a, b) AGAINST ('word')
~> error 1235
ALTER TABLE t DROP INDEX ft, DROP COLUMN g
CREATE FULLTEXT INDEX ft ON t (b)
CREATE FULLTEXT INDEX bad ON t (id)
=> error 1283
ALTER TABLE t DISABLE KEYS
ALTER TABLE t ENGINE=InnoDB DEFAULT CHARSET=latin1 COMMENT 'new'
SELECT table_comment, table_collation, engine, auto_increment FROM information_schema.tables WHERE table_schema = 'd'
=> (new, latin1_swedish_ci, InnoDB, 6)
DROP TABLE t

CREATE TABLE t (id INT PRIMARY KEY, a INT, s VARCHAR(10))
INSERT INTO t VALUES (1, 10, 'one'), (2, 20, 'two'), (3, 20, NULL)
ALTER TABLE t ADD COLUMN last INT NOT NULL DEFAULT 7, ALGORITHM=INSTANT
ALTER TABLE t ADD (x DECIMAL(4,1) DEFAULT 1.5, y ENUM('p', 'q') NOT NULL), ADD first INT FIRST
ALTER TABLE t ALTER last SET DEFAULT 8, ALTER COLUMN x DROP DEFAULT
INSERT INTO t (id, x, y) VALUES (4, NULL, 'q')
SELECT * FROM t
=> (NULL, 1, 10, one, 7, 1.5, p) (NULL, 2, 20, two, 7, 1.5, p) (NULL, 3, 20, NULL, 7, 1.5, p) (NULL, 4, NULL, NULL, 8, NULL, q)
ALTER TABLE t DROP first, DROP COLUMN x, MODIFY a BIGINT UNSIGNED AFTER name, CHANGE s name VARCHAR(5), RENAME COLUMN y TO kind
SELECT * FROM t
=> (1, one, 10, 7, p) (2, two, 20, 7, p) (3, NULL, 20, 7, p) (4, NULL, NULL, 8, q)
ALTER TABLE t MODIFY name VARCHAR(2)
~> error 1406
ALTER TABLE t MODIFY name VARCHAR(5) NOT NULL
~> error 1138
ALTER TABLE t MODIFY name INT
~> error 1366
ALTER TABLE t ADD UNIQUE (a)
=> error 1062
CREATE INDEX by_a ON t (a DESC, name) ALGORITHM=INPLACE LOCK=NONE
ALTER TABLE t ADD INDEX (last), ADD UNIQUE KEY by_name (name), ALGORITHM=INPLACE, LOCK=NONE
ALTER TABLE t ADD INDEX (kind), ALGORITHM=INSTANT
=> error 1846
ALTER TABLE t MODIFY a VARCHAR(9), ALGORITHM=INSTANT
=> error 1846
ALTER TABLE t RENAME INDEX by_a TO a_name, DROP INDEX last
SELECT id FROM t FORCE INDEX (a_name) WHERE a = 20 ORDER BY name
=> (3) (2)
ALTER TABLE t DROP PRIMARY KEY, ADD PRIMARY KEY (last, id)
ALTER TABLE t DROP PRIMARY KEY
ALTER TABLE t ADD serial INT AUTO_INCREMENT PRIMARY KEY FIRST
ALTER TABLE t CONVERT TO CHARACTER SET latin1 COLLATE latin1_bin
ALTER TABLE t AUTO_INCREMENT = 100, RENAME TO u
INSERT INTO u (id, name, kind) VALUES (5, 'ONE', 'p')
SELECT serial, id, name FROM u
=> (1, 1, one) (2, 2, two) (3, 3, NULL) (4, 4, NULL) (100, 5, ONE)
DROP INDEX IF EXISTS nothing ON u
DROP INDEX by_name ON u ALGORITHM=INPLACE
~> ok
ALTER TABLE u ADD CONSTRAINT small CHECK (id < 3)
~> error 3819
ALTER TABLE u ADD CONSTRAINT small CHECK (id < 9), ADD doubled INT AS (id * 2) VIRTUAL, ADD KEY (doubled)
UPDATE u SET id = 9 WHERE serial = 100
~> error 3819
UPDATE u SET id = 8 WHERE serial = 100
SELECT serial FROM u WHERE doubled = 16
=> (100)
ALTER TABLE u DROP CONSTRAINT small
CHECK TABLE u, nothing
=> (d.u, check, status, OK) (d.nothing, check, Error, Table 'd.nothing' doesn't exist) (d.nothing, check, status, Operation failed)
ANALYZE TABLE u
=> (d.u, analyze, status, OK)
OPTIMIZE TABLE u
=> (d.u, optimize, note, Table does not support optimize, doing recreate + analyze instead) (d.u, optimize, status, OK)
REPAIR TABLE u
=> (d.u, repair, note, The storage engine for the table doesn't support repair)
CREATE TABLE copy LIKE u
CREATE TABLE picked AS SELECT id, name, id + 0.5 AS half FROM u WHERE id < 3
RENAME TABLE u TO spare, picked TO u, spare TO picked
SELECT * FROM u
=> (1, one, 1.5) (2, two, 2.5)
RENAME TABLE u TO spare, nothing TO other
=> error 1146
TRUNCATE picked
INSERT INTO picked (id, kind) VALUES (1, 'p')
SELECT serial FROM picked
=> (1)
SHOW TABLES
=> (copy) (picked) (u)

-- Foreign keys.
CREATE TABLE parent (id INT PRIMARY KEY, code CHAR(2), UNIQUE (code))
CREATE TABLE child (id INT PRIMARY KEY, p INT, code CHAR(2), FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT by_code FOREIGN KEY (code) REFERENCES parent (code) ON DELETE SET NULL)
INSERT INTO parent VALUES (1, 'aa'), (2, 'bb')
INSERT INTO child VALUES (1, 1, 'BB'), (2, 2, NULL)
INSERT INTO child VALUES (3, 3, NULL)
=> error 1452
UPDATE parent SET id = 5 WHERE id = 1
UPDATE parent SET code = 'cc' WHERE id = 2
=> error 1451
DELETE FROM parent WHERE id = 2
SELECT * FROM child
=> (1, 5, NULL)
TRUNCATE parent
=> error 1701
DROP TABLE parent
~> error 3730
ALTER TABLE child DROP INDEX by_code
=> error 1553
ALTER TABLE child DROP FOREIGN KEY by_code, DROP INDEX by_code
RENAME TABLE parent TO mother
SELECT constraint_name, referenced_table_name, delete_rule FROM information_schema.referential_constraints WHERE constraint_schema = 'd'
=> (child_ibfk_1, mother, CASCADE)

-- A temporary table hides a base table, and takes part in transactions.
CREATE TEMPORARY TABLE mother (x INT, KEY (x))
BEGIN
INSERT INTO mother VALUES (1)
ROLLBACK
INSERT INTO mother VALUES (2)
ALTER TABLE mother ADD y INT DEFAULT 3, ADD KEY (y)
SELECT * FROM mother
=> (2, 3)
DROP TEMPORARY TABLE mother
SELECT * FROM mother
=> (5, aa)

-- What dumps have.
SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'
CREATE TABLE dumped (y year(4), twice INT AS (y * 2) STORED, c VARCHAR(3) CHARSET utf8mb4) DEFAULT CHARSET=latin1
  /*!50100 PARTITION BY RANGE (y) (PARTITION old VALUES LESS THAN (2020) ENGINE = InnoDB, PARTITION new VALUES LESS THAN MAXVALUE) */
~> ok
INSERT INTO dumped VALUES (2000, 4000, NULL), (2001, 5, NULL)
~> ok
SHOW WARNINGS
~> (Warning, 3105, The value specified for generated column 'twice' in table 'dumped' has been ignored)
SELECT * FROM dumped
~> (2000, 4000, NULL) (2001, 4002, NULL)
SHOW CREATE TABLE dumped
~> (dumped, CREATE TABLE `dumped` (\n  `y` year DEFAULT NULL,\n  `twice` int GENERATED ALWAYS AS ((`y` * 2)) STORED,\n  `c` varchar(3) CHARACTER SET utf8mb4 DEFAULT NULL\n) ENGINE=InnoDB DEFAULT CHARSET=latin1)
SHOW CREATE DATABASE d
~> (d, CREATE DATABASE `d` /*!40100 DEFAULT CHARACTER SET utf8mb4 */)
CREATE TABLE eight (j JSON DEFAULT (_utf8mb4'{}'), s TEXT, n INT, FULLTEXT KEY (s) /*!50100 WITH PARSER `ngram` */ ,
  CONSTRAINT `c` CHECK ((`n` > 0)) /*!80016 NOT ENFORCED */) /*!50100 TABLESPACE `innodb_system` */ ENGINE=InnoDB /*!80016 ENCRYPTION='N' */
~> ok
INSERT INTO eight (n) VALUES (0)
~> ok
SELECT * FROM eight
~> ({}, NULL, 0)
SHOW CREATE TABLE eight
~> (eight, CREATE TABLE `eight` (\n  `j` json DEFAULT (_utf8mb4'{}'),\n  `s` text,\n  `n` int DEFAULT NULL,\n  FULLTEXT KEY `s` (`s`),\n  CONSTRAINT `c` CHECK ((`n` > 0)) /*!80016 NOT ENFORCED */\n) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4)
SHOW INDEX FROM eight
~> (eight, 1, s, 1, s, NULL, NULL, NULL, NULL, YES, FULLTEXT, , , YES, NULL)
SHOW TABLE STATUS LIKE 'copy'
~> (copy, InnoDB, 10, Dynamic, 0, 74, 0, 0, 0, 0, 1, NULL, NULL, NULL, latin1_bin, NULL, , )

-- What Redoubt lacks is refused.
ALTER TABLE copy PARTITION BY HASH (serial) PARTITIONS 2
~> error 1235
CREATE TABLE bad4 (a INT) ENGINE=CSV
~> error 1286
CREATE EVENT bad5 ON SCHEDULE EVERY 1 DAY DO SELECT 1
~> error 1235

-- A rename that fails leaves both tables.
CREATE TABLE stays (id INT)
CREATE TABLE taken (id INT)
ALTER TABLE stays RENAME TO taken
=> error 1050
SELECT COUNT(*) FROM stays, taken
=> (0)
