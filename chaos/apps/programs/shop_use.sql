-- What an application does with the shop once it has moved.
SELECT * FROM spending ORDER BY email;
SELECT * FROM big_spending;
SELECT with_tax(10);
INSERT INTO customer (email) VALUES ('cy@example.org');
INSERT INTO purchase (customer, number, price) VALUES (LAST_INSERT_ID(), 1, 5);
CALL note_customers('seen ', @noted);
SELECT @noted;
SELECT entry FROM journal ORDER BY id;
SELECT id, name, left_on FROM customer WHERE email = 'CY@example.org';
DELETE FROM customer WHERE id = 100;
SELECT * FROM purchase ORDER BY customer, number;
SELECT id, ST_AsText(spot) FROM place ORDER BY id;
