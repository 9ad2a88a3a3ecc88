-- A character may count as several, or as none.
CREATE TABLE w (id INT PRIMARY KEY, word VARCHAR(20), plain VARCHAR(20), short VARCHAR(20), KEY (word), KEY (short(4))) COLLATE utf8mb4_unicode_520_ci
INSERT INTO w (id, word) VALUES (1, 'Maße'), (2, 'Masse'), (3, 'Massiv'), (4, 'Mast'), (5, 'Masa'), (6, 'Cæsar'), (7, 'Cafe'), (8, 'Cad'), (9, 'ﬁn'), (10, 'fin ')
UPDATE w SET plain = word, short = word
SELECT id FROM w WHERE word = 'masse' ORDER BY id
=> (1) (2)
SELECT id FROM w WHERE plain = 'maße' ORDER BY id
=> (1) (2)
-- MariaDB's prefix index loses one of these rows.
SELECT id FROM w FORCE INDEX (short) WHERE short = 'masse' ORDER BY id
~> (1) (2)
SELECT id FROM w FORCE INDEX (short) WHERE short > 'maßa' ORDER BY id
~> (1) (2) (3) (4)
SELECT id FROM w ORDER BY word, id
=> (8) (6) (7) (9) (10) (5) (1) (2) (3) (4)
SELECT id FROM w ORDER BY plain, id
=> (8) (6) (7) (9) (10) (5) (1) (2) (3) (4)
SELECT id FROM w ORDER BY CONCAT(plain, '') DESC, id LIMIT 4
=> (4) (3) (1) (2)
SELECT id FROM w WHERE word BETWEEN 'maßa' AND 'massz' ORDER BY id
=> (1) (2) (3)
SELECT id FROM w WHERE word IN ('maße', 'masse', 'caesar') ORDER BY id
=> (1) (2) (6)
SELECT id FROM w WHERE word LIKE 'Maß%' ORDER BY id
=> (1)
SELECT id FROM w WHERE word LIKE 'Mass%' ORDER BY id
=> (2) (3)
SELECT a.id, b.id FROM w a JOIN w b ON a.word = b.word AND a.id < b.id ORDER BY 1
=> (1, 2) (9, 10)
SELECT a.id, b.id FROM w a JOIN w b ON a.plain = b.plain AND a.id < b.id ORDER BY 1
=> (1, 2) (9, 10)
SELECT a.id FROM w a JOIN w b ON a.id = b.id WHERE a.word >= 'maß' AND a.word <= 'massz' AND a.word <> 'masse' ORDER BY 1
=> (3)
SELECT a.id FROM w a JOIN w b ON a.id = b.id WHERE a.word IN ('maße', 'masse', 'mast') ORDER BY 1
=> (1) (2) (4)
SELECT COUNT(*) FROM w a JOIN w b ON a.id = b.id WHERE a.word IN (0, 1)
=> (10)
SELECT COUNT(DISTINCT plain) FROM w
=> (8)
SELECT MIN(id), COUNT(*) FROM w GROUP BY plain HAVING COUNT(*) > 1 ORDER BY 1
=> (1, 2) (9, 2)
SELECT MAX(plain), MIN(plain) FROM w WHERE id IN (1, 3) GROUP BY id > 0
=> (Massiv, Maße)
SELECT GROUP_CONCAT(id ORDER BY plain, id) FROM w
=> (8,6,7,9,10,5,1,2,3,4)
SELECT id, RANK() OVER (ORDER BY plain), COUNT(*) OVER (PARTITION BY plain) FROM w WHERE id < 5 ORDER BY id
=> (1, 1, 2) (2, 1, 2) (3, 3, 1) (4, 4, 1)
SELECT plain FROM w WHERE id = 3 UNION ALL SELECT plain FROM w WHERE id = 1 ORDER BY 1
=> (Maße) (Massiv)
SELECT CASE plain WHEN 'masse' THEN 'yes' ELSE 'no' END, plain <=> 'masse' FROM w WHERE id = 1
=> (yes, 1)
CREATE TABLE u (word VARCHAR(20) PRIMARY KEY) COLLATE utf8mb4_unicode_ci
INSERT INTO u VALUES ('Straße'), ('æ'), ('ae'), ('é')
INSERT INTO u VALUES ('strasse')
=> error 1062
INSERT INTO u VALUES (CONVERT(0x65CC81 USING utf8mb4))
=> error 1062
SELECT word FROM u
=> (ae) (æ) (é) (Straße)
CHECK TABLE w, u
=> (d.w, check, status, OK) (d.u, check, status, OK)

-- Accents count after all letters, and case after all accents.
CREATE TABLE s (id INT PRIMARY KEY, word VARCHAR(20), short VARCHAR(20), UNIQUE (word), KEY (short(2))) COLLATE utf8mb4_0900_as_cs
~> ok
INSERT INTO s (id, word) VALUES (1, 'Ra'), (2, 'resume'), (3, 'Resume'), (4, 'résumé'), (5, 'Résumé'), (6, 'Ret'), (7, 'reu')
~> ok
UPDATE s SET short = word
~> ok
SELECT id FROM s ORDER BY word
~> (1) (2) (3) (4) (5) (6) (7)
SELECT id FROM s ORDER BY CONCAT(short, '') DESC
~> (7) (6) (5) (4) (3) (2) (1)
SELECT id FROM s WHERE word LIKE 'Re%' ORDER BY id
~> (3) (6)
SELECT id FROM s FORCE INDEX (short) WHERE short BETWEEN 'resume' AND 'reu' ORDER BY id
~> (2) (3) (4) (5) (6) (7)
SELECT id FROM s FORCE INDEX (short) WHERE short = 'Ret' OR short > 'ret' OR short < 'Resume' ORDER BY id
~> (1) (2) (6) (7)
SELECT id FROM s FORCE INDEX (short) WHERE short IN ('Resume', 'résumé') ORDER BY id
~> (3) (4)
SELECT s.id FROM s FORCE INDEX (short) JOIN w USING (id) WHERE s.short BETWEEN 'resume' AND 'reu' ORDER BY 1
~> (2) (3) (4) (5) (6) (7)
