-- JSON documents and geometries in tables, and in statements that differ only in their literals.
CREATE TABLE d (id INT PRIMARY KEY, j JSON, name VARCHAR(20) AS (j->>'$.name'), KEY (name), CHECK (JSON_TYPE(j) = 'OBJECT'))
INSERT INTO d (id, j) VALUES (1, '{"tags": ["a", "b"], "name": "Ann", "n": 1.0}'), (2, '{"name": "Bob", "n": 18446744073709551615, "tags": []}'), (3, JSON_OBJECT('n', 1))
INSERT INTO d (id, j) VALUES (4, '{"name": ')
=> error 3140
INSERT INTO d (id, j) VALUES (4, '[]')
=> error 3819
SELECT id FROM d WHERE name = 'Bob'
=> (2)
SELECT j->'$.name' FROM d ORDER BY id
=> ("Ann") ("Bob") (NULL)
SELECT j->'$.n' FROM d ORDER BY id
=> (1.0) (18446744073709551615) (1)
SELECT COUNT(DISTINCT j->'$.n') FROM d
=> (2)
SELECT id FROM d ORDER BY j->'$.n' DESC, id
=> (2) (1) (3)
SELECT id FROM d WHERE 'b' MEMBER OF (j->'$.tags')
=> (1)
SELECT JSON_VALUE(j, '$.name' DEFAULT 'x' ON EMPTY) FROM d WHERE id = 3
=> (x)
SELECT JSON_VALUE(j, '$.name' DEFAULT 'y' ON EMPTY) FROM d WHERE id = 3
=> (y)
SELECT JSON_EXTRACT('[5, 6, 7, 8]', CONCAT('$[', id, ']')) FROM d ORDER BY id
=> (6) (7) (8)
SELECT v FROM JSON_TABLE('{"a": 1, "b": 2}', '$' COLUMNS (v INT PATH '$.a')) AS t
=> (1)
SELECT v FROM JSON_TABLE('{"a": 1, "b": 2}', '$' COLUMNS (v INT PATH '$.b')) AS t
=> (2)
SELECT v FROM JSON_TABLE('{"a": 3, "b": 4}', '$' COLUMNS (v INT PATH '$.b')) AS t
=> (4)
SELECT id, n, tag FROM d LEFT JOIN JSON_TABLE(j, '$.tags[*]' COLUMNS (n FOR ORDINALITY, tag CHAR(1) PATH '$')) AS t ON TRUE ORDER BY id, n
=> (1, 1, a) (1, 2, b) (2, NULL, NULL) (3, NULL, NULL)
UPDATE d SET j = JSON_REMOVE(JSON_SET(j, '$.name', 'Cy'), '$.tags') WHERE id = 1
SELECT name, j FROM d WHERE id = 1
=> (Cy, {"n": 1.0, "name": "Cy"})
SELECT JSON_OBJECTAGG(id, j->'$.name') FROM d
=> ({"1": "Cy", "2": "Bob", "3": null})
SELECT JSON_TYPE(JSON_EXTRACT(JSON_OBJECT('d', DATE '2024-03-05' + INTERVAL id DAY), '$.d')) FROM d WHERE id = 1
=> (DATE)
SET redoubt_query_memory = 1048576
SELECT JSON_LENGTH(CONCAT('{', REPEAT('"b":1,"a":2,', 40000), '"c":1}'))
=> error 3170
SET redoubt_query_memory = DEFAULT
CREATE TABLE g (id INT PRIMARY KEY, p POINT NOT NULL SRID 4326)
INSERT INTO g VALUES (1, ST_GeomFromText('POINT(51.5 -0.1)', 4326)), (2, ST_SRID(POINT(2.35, 48.85), 4326))
INSERT INTO g VALUES (3, POINT(0, 0))
=> error 3643
INSERT INTO g VALUES (3, ST_GeomFromText('LINESTRING(0 0,1 1)', 4326))
=> error 1416
SELECT ST_AsText(p), CAST(p AS JSON) FROM g ORDER BY id
=> (POINT(51.5 -0.1), {"type": "Point", "coordinates": [-0.1, 51.5]}) (POINT(48.85 2.35), {"type": "Point", "coordinates": [2.35, 48.85]})
SELECT ROUND(ST_Distance(a.p, b.p, 'kilometre')) FROM g a JOIN g b ON a.id < b.id
=> (343)
SELECT id FROM g WHERE ST_Within(p, ST_GeomFromText('POLYGON((50 -5,55 -5,55 2,50 2,50 -5))', 4326))
=> (1)
