-- Format level 2
CREATE TABLE a (id INT PRIMARY KEY, title VARCHAR(200), body TEXT, kind INT, KEY (kind), FULLTEXT both_ (title, body), FULLTEXT (title)) COLLATE utf8mb4_general_ci
INSERT INTO a VALUES (1, 'Pickled walnuts', 'Green walnuts are pickled in malt vinegar', 1),
  (2, 'Damson cheese', 'A firm paste of damson and sugar, served with cheese', 1),
  (3, 'Plum jam', 'Plum, plum and more plum: sugar sets the jam', 2),
  (4, 'Crème brûlée', 'Sugar burnt over custard; it''s best cold', 2),
  (5, NULL, 'Vinegar of plum_wine from 1999', 3), (6, 'Walnut bread', NULL, 3), (7, '', '', NULL), (8, 'Sugar', 'sugar', 1)
ANALYZE TABLE a
=> (d.a, analyze, status, OK)

-- Natural language: the most relevant row comes first.
SELECT id, ROUND(MATCH (title, body) AGAINST ('plum sugar'), 5) FROM a WHERE MATCH (body, title) AGAINST ('plum sugar')
=> (3, 3.35291) (8, 0.18124) (2, 0.09062) (4, 0.09062)
SELECT id, MATCH (title) AGAINST ('walnuts' IN NATURAL LANGUAGE MODE) FROM a WHERE id < 3
=> (1, 0.8155715465545654) (2, 0)
SELECT id FROM a WHERE MATCH (title) AGAINST ('CREME')
=> (4)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('the of it in')
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('plum_wine 1999')
=> (5)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"malt vinegar" bread') ORDER BY id
=> (1) (6)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+walnu* -bread')
=> (6)
SELECT id FROM a WHERE MATCH (title, body) AGAINST (NULL)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST (1999)
=> (5)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('')
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('malt' WITH QUERY EXPANSION)
=> (1) (5)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('custard' IN NATURAL LANGUAGE MODE WITH QUERY EXPANSION) ORDER BY id
=> (2) (3) (4) (8)

-- Boolean mode.
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+sugar -plum' IN BOOLEAN MODE) ORDER BY id
=> (2) (4) (8)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('-plum' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+sugar +(jam cheese)' IN BOOLEAN MODE) ORDER BY id
=> (2) (3)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+sugar -(+plum +jam)' IN BOOLEAN MODE) ORDER BY id
=> (2) (4) (8)
SELECT id, ROUND(MATCH (title, body) AGAINST ('+sugar >custard <jam' IN BOOLEAN MODE), 5) FROM a ORDER BY id
=> (1, 0) (2, 0.09062) (3, 0.72176) (4, 1.90619) (5, 0) (6, 0) (7, 0) (8, 0.18124)
SELECT id, ROUND(MATCH (title, body) AGAINST ('sugar ~custard' IN BOOLEAN MODE), 5) FROM a ORDER BY id
=> (1, 0) (2, 0.09062) (3, 0.09062) (4, -0.09381) (5, 0) (6, 0) (7, 0) (8, 0.18124)
SELECT id, ROUND(MATCH (title, body) AGAINST ('+sugar ~custard' IN BOOLEAN MODE), 5) FROM a ORDER BY id
=> (1, 0) (2, 0.09062) (3, 0.09062) (4, 0.09062) (5, 0) (6, 0) (7, 0) (8, 0.18124)
SELECT id, ROUND(MATCH (title, body) AGAINST ('waln* pl*' IN BOOLEAN MODE), 5) FROM a ORDER BY id
=> (1, 0.72495) (2, 0) (3, 1.4499) (4, 0) (5, 0.36248) (6, 0.36248) (7, 0) (8, 0)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+the +jam' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+ja +jam' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+sugar.jam' IN BOOLEAN MODE)
=> (3)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('sugar-jam' IN BOOLEAN MODE) ORDER BY id
=> (2) (4) (8)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+jam +. +"" +() *plum' IN BOOLEAN MODE)
=> (3)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"jam %plum' IN BOOLEAN MODE)
=> (3)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"pickled in malt"' IN BOOLEAN MODE)
=> (1)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"pickled at malt"' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"pickled malt"' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"of malt, VINEGAR"' IN BOOLEAN MODE)
=> (1)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"sugar sugar"' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"walnuts green"' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('+jam +"of the"' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"vinegar green" @7' IN BOOLEAN MODE)
=> (1)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"vinegar green" @6' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"bread" @1 "malt vinegar" @1' IN BOOLEAN MODE)
=> (6)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"malt vinegar" @0' IN BOOLEAN MODE)
=> (1)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('"vinegar malt" @0' IN BOOLEAN MODE)
=> none
SELECT id FROM a WHERE MATCH (title) AGAINST ('++jam' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('jam-' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('(jam' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('jam)' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('jam@example.com' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('+*' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST ('"plum jam" @x' IN BOOLEAN MODE)
=> error 1064
SELECT id FROM a WHERE MATCH (title) AGAINST (CONCAT(REPEAT('(', 40), 'jam', REPEAT(')', 40)) IN BOOLEAN MODE)
~> error 1064

-- MATCH is an expression like any other.
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('sugar') > 0.1
=> (8)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('sugar') < 0.1 ORDER BY id
=> (1) (2) (3) (4) (5) (6) (7)
SELECT id FROM a WHERE NOT MATCH (title, body) AGAINST ('sugar') ORDER BY id
=> (1) (5) (6) (7)
SELECT id FROM a WHERE MATCH (title) AGAINST ('jam') OR kind = 3 ORDER BY id
=> (3) (5) (6)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('sugar') AND MATCH (title) AGAINST ('jam bread')
=> (3)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('sugar') ORDER BY id DESC LIMIT 2
=> (8) (4)
SELECT id FROM a ORDER BY MATCH (title, body) AGAINST ('plum cheese') DESC, id LIMIT 3
=> (3) (2) (1)
SELECT MIN(id), MAX(kind), COUNT(*) FROM a WHERE MATCH (title, body) AGAINST ('sugar')
=> (2, 2, 4)
SELECT MAX(id) FROM a WHERE id < 8 AND MATCH (title, body) AGAINST ('sugar')
=> (4)
SELECT kind, COUNT(*), ROUND(SUM(MATCH (title, body) AGAINST ('sugar')), 4) FROM a WHERE MATCH (title, body) AGAINST ('sugar') GROUP BY kind ORDER BY kind
=> (1, 2, 0.2719) (2, 2, 0.1812)
SELECT title, MATCH (title) AGAINST ('jam') > 0 AS found FROM a GROUP BY title HAVING found
=> (Plum jam, 1)
SELECT id, title FROM a HAVING MATCH (title) AGAINST ('jam')
=> (3, Plum jam)
SELECT id, RANK() OVER (ORDER BY MATCH (title, body) AGAINST ('sugar') DESC) FROM a WHERE kind = 1 ORDER BY id
=> (1, 3) (2, 2) (8, 1)
SELECT x.id, y.id FROM a x JOIN a y ON y.kind = x.kind AND y.id <> x.id WHERE MATCH (x.title) AGAINST ('jam')
=> (3, 4)
SELECT x.id, y.id, MATCH (y.title) AGAINST ('jam') > 0 FROM a x LEFT JOIN a y ON y.id = x.id + 1 AND MATCH (y.title, y.body) AGAINST ('plum') WHERE x.id < 4 ORDER BY x.id
=> (1, NULL, 0) (2, 3, 1) (3, NULL, 0)
SELECT id FROM a WHERE kind IN (SELECT kind FROM a WHERE MATCH (title) AGAINST ('bread')) ORDER BY id
=> (5) (6)
SELECT id FROM a WHERE MATCH (title) AGAINST ((SELECT body FROM a WHERE id = 8))
=> (8)
SELECT id FROM (SELECT id, title AS name FROM a WHERE kind = 2) d WHERE MATCH (name) AGAINST ('jam cheese')
=> (3)
SET @q = 'cheese'
SELECT id FROM a WHERE MATCH (title) AGAINST (@q)
=> (2)
PREPARE p FROM 'SELECT id FROM a WHERE MATCH (title) AGAINST (? IN BOOLEAN MODE)'
EXECUTE p USING @q
=> (2)
SET @q = 'bre*'
EXECUTE p USING @q
=> (6)
CREATE VIEW v AS SELECT id, title AS name, body FROM a WHERE kind < 3
SELECT id FROM v WHERE MATCH (name, body) AGAINST ('vinegar')
=> (1)
CREATE VIEW sweet AS SELECT id, title FROM a WHERE MATCH (title) AGAINST ('+jam' IN BOOLEAN MODE)
SELECT * FROM sweet
=> (3, Plum jam)
CREATE FUNCTION hits(q TEXT) RETURNS INT READS SQL DATA RETURN (SELECT COUNT(*) FROM a WHERE MATCH (title, body) AGAINST (q))
SELECT hits('sugar'), hits('vinegar')
=> (4, 2)
SELECT id FROM a IGNORE INDEX (both_) WHERE MATCH (title, body) AGAINST ('plum sugar')
~> (2) (3) (4) (8)
EXPLAIN SELECT id FROM a WHERE kind = 2 AND MATCH (title) AGAINST ('jam')
~> (1, SIMPLE, a, NULL, fulltext, kind,title, title, 0, const, 1, 100, Using where)
EXPLAIN FORMAT=TREE SELECT x.id FROM a y JOIN a x ON y.id = x.kind WHERE MATCH (x.title) AGAINST ('+jam' IN BOOLEAN MODE) > 0
~> (-> Nested loop inner join\n    -> Full-text index search on x using title, filter: ((match (x.title) against ('+jam' in boolean mode)) > 0)\n    -> Single-row index lookup on y using PRIMARY, filter: (y.id = x.kind)\n)

-- What MATCH refuses.
SELECT id FROM a WHERE MATCH (body) AGAINST ('jam')
=> error 1191
SELECT id FROM a WHERE MATCH (body) AGAINST ('jam' IN BOOLEAN MODE)
=> error 1191
SELECT id FROM a WHERE MATCH (title) AGAINST (body)
=> error 1210
SELECT id FROM a WHERE MATCH (title) AGAINST (RAND())
=> error 1210
SELECT id FROM a WHERE MATCH (nothing) AGAINST ('jam')
=> error 1054
SELECT x.id FROM a x, a y WHERE MATCH (x.title, y.body) AGAINST ('jam')
=> error 1210
SELECT 1 FROM (SELECT DISTINCT title FROM a) d WHERE MATCH (title) AGAINST ('jam')
~> error 1191
CREATE TABLE bad (a BLOB, FULLTEXT (a))
=> error 1283
CREATE TABLE bad (a VARCHAR(9) COLLATE utf8mb4_general_ci, FULLTEXT (a), FOREIGN KEY (a) REFERENCES a (title))
~> error 1822
CREATE TABLE bad (a TEXT, FULLTEXT (a), CHECK (MATCH (a) AGAINST ('jam')))
~> error 3814
ALTER TABLE a MODIFY body BLOB
=> error 1283

-- Writes, and changes of the table.
UPDATE a SET body = CONCAT(body, ' tart'), id = id + 10 WHERE MATCH (title, body) AGAINST ('+sugar -cheese' IN BOOLEAN MODE)
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('tart') ORDER BY id
=> (13) (14) (18)
UPDATE v SET body = 'ink' WHERE MATCH (name, body) AGAINST ('malt')
DELETE FROM a WHERE MATCH (title, body) AGAINST ('"plum jam" vinegar' IN BOOLEAN MODE)
UPDATE a SET kind = 1 + (MATCH (title) AGAINST ('bread') > 0) WHERE id IN (6, 7)
INSERT INTO a VALUES (6, '', '', 0) ON DUPLICATE KEY UPDATE kind = kind + (MATCH (title) AGAINST ('bread') > 0)
SELECT kind FROM a WHERE id IN (6, 7)
~> (3) (1)
CREATE VIEW jams AS SELECT id, title FROM a WHERE MATCH (title) AGAINST ('jam') WITH CHECK OPTION
INSERT INTO jams VALUES (30, 'Sloe jam')
INSERT INTO jams VALUES (31, 'Sloe gin')
~> error 1369
UPDATE jams SET title = 'Sloe gin'
~> error 1369
DELETE FROM jams
SELECT COUNT(*) FROM a WHERE id >= 30
=> (0)
REPLACE INTO a VALUES (2, 'Quince cheese', 'quince', 1)
INSERT INTO a VALUES (6, '', '', 0) ON DUPLICATE KEY UPDATE body = 'quince crumbs'
SELECT id FROM a WHERE MATCH (title, body) AGAINST ('quince damson ink plum') ORDER BY id
=> (1) (2) (6)
BEGIN
INSERT INTO a VALUES (20, 'Medlar jelly', '', 1)
SELECT id FROM a WHERE MATCH (title) AGAINST ('medlar')
~> (20)
ROLLBACK
SELECT id FROM a WHERE MATCH (title) AGAINST ('medlar')
=> none
ALTER TABLE a ADD first_ INT FIRST, MODIFY id BIGINT, DROP INDEX title, ADD FULLTEXT words (body) COMMENT 'c'
SELECT id FROM a WHERE MATCH (body) AGAINST ('quince') ORDER BY id
=> (2) (6)
ALTER TABLE a DROP INDEX words, DROP COLUMN body
SELECT id FROM a WHERE MATCH (title) AGAINST ('quince crumbs')
=> (2)
ALTER TABLE a MODIFY title VARCHAR(200) COLLATE utf8mb4_bin
SELECT id FROM a WHERE MATCH (title) AGAINST ('quince Walnut')
~> (6)
CREATE TABLE b LIKE a
INSERT INTO b SELECT * FROM a WHERE MATCH (title) AGAINST ('Sugar')
SELECT id FROM b WHERE MATCH (title) AGAINST ('Sug*' IN BOOLEAN MODE)
~> (18)
SHOW INDEX FROM b WHERE Index_type = 'FULLTEXT'
~> (b, 1, both_, 1, title, NULL, NULL, NULL, NULL, YES, FULLTEXT, , , YES, NULL)
TRUNCATE b
SELECT id FROM b WHERE MATCH (title) AGAINST ('Sugar')
=> none

-- A table with no key, a collation of several levels, and the variables.
CREATE TABLE c (s TEXT COLLATE utf8mb4_0900_as_cs, FULLTEXT (s))
~> ok
INSERT INTO c VALUES ('Résumé'), ('resume'), ('Straße'), ('ox the')
~> ok
SELECT s FROM c WHERE MATCH (s) AGAINST ('résumé')
~> (Résumé)
SELECT s FROM c WHERE MATCH (s) AGAINST ('res* STRA*' IN BOOLEAN MODE) ORDER BY s
~> (resume) (Straße)
SELECT @@innodb_ft_min_token_size, @@innodb_ft_max_token_size, @@innodb_ft_enable_stopword, @@innodb_ft_user_stopword_table
=> (3, 84, 1, NULL)
SELECT value FROM information_schema.innodb_ft_default_stopword ORDER BY value LIMIT 2
=> (a) (about)
SET innodb_ft_user_stopword_table = 'd/c'
=> error 1231
CREATE TABLE stops (value VARCHAR(30))
INSERT INTO stops VALUES ('quince')
SET innodb_ft_user_stopword_table = 'd/stops'
CREATE TABLE own (s TEXT, FULLTEXT (s))
SET innodb_ft_user_stopword_table = NULL
INSERT INTO own VALUES ('Quince'), ('the')
SELECT s FROM own WHERE MATCH (s) AGAINST ('quince the')
=> (the)
SET GLOBAL innodb_ft_min_token_size = 2
~> ok
SELECT s FROM c WHERE MATCH (s) AGAINST ('ox')
~> none
ALTER TABLE c DROP INDEX s, ADD FULLTEXT (s)
~> ok
SELECT s FROM c WHERE MATCH (s) AGAINST ('ox')
~> (ox the)

-- The ngram parser.
SET innodb_ft_enable_stopword = OFF
CREATE TABLE n (id INT PRIMARY KEY, s TEXT, FULLTEXT (s) WITH PARSER ngram)
~> ok
SHOW CREATE TABLE n
~> (n, CREATE TABLE `n` (\n  `id` int NOT NULL,\n  `s` text,\n  PRIMARY KEY (`id`),\n  FULLTEXT KEY `s` (`s`) /*!50100 WITH PARSER `ngram` */ \n) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4)
INSERT INTO n VALUES (1, '数据库管理'), (2, '管理数据'), (3, '据库'), (4, 'abc def'), (5, 'ab bc de ef'), (6, 'abcdef'), (7, 'a')
~> ok
SELECT id FROM n WHERE MATCH (s) AGAINST ('数据库')
~> (1) (2) (3)
SELECT id FROM n WHERE MATCH (s) AGAINST ('数据库' IN BOOLEAN MODE)
~> (1)
SELECT id FROM n WHERE MATCH (s) AGAINST ('+管理 -据库' IN BOOLEAN MODE)
~> (2)
SELECT id FROM n WHERE MATCH (s) AGAINST ('据*' IN BOOLEAN MODE) ORDER BY id
~> (1) (3)
SELECT id FROM n WHERE MATCH (s) AGAINST ('bcd*' IN BOOLEAN MODE)
~> (6)
SELECT id FROM n WHERE MATCH (s) AGAINST ('"abc def"' IN BOOLEAN MODE) ORDER BY id
~> (4) (5)
SELECT id FROM n WHERE MATCH (s) AGAINST ('a' IN BOOLEAN MODE)
~> none
SET innodb_ft_enable_stopword = ON
ALTER TABLE n DROP INDEX s, ADD FULLTEXT (s) WITH PARSER ngram
~> ok
SELECT id FROM n WHERE MATCH (s) AGAINST ('ab')
~> none
SELECT id FROM n WHERE MATCH (s) AGAINST ('cd')
~> (6)
