-- A database with all that an ordinary one has. It is made in MariaDB, and dumped from there.
SET NAMES utf8mb4;
SET sql_mode = 'STRICT_TRANS_TABLES';

CREATE TABLE customer (
  id INT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY,
  email VARCHAR(80) NOT NULL COMMENT 'it''s the login',
  name VARCHAR(40) CHARACTER SET latin1 DEFAULT 'Zoë',
  city VARCHAR(40) CHARACTER SET utf8mb3 COLLATE utf8mb3_bin,
  about TEXT,
  joined TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
  left_on DATE NOT NULL DEFAULT '0000-00-00',
  UNIQUE KEY (email),
  KEY by_place (city(10), name DESC) USING BTREE,
  FULLTEXT KEY (about)
) AUTO_INCREMENT = 100 ROW_FORMAT = DYNAMIC COMMENT = 'who buys';

CREATE TABLE purchase (
  customer INT UNSIGNED NOT NULL,
  number SMALLINT NOT NULL,
  price DECIMAL(10,2) NOT NULL CHECK (price >= 0),
  quantity INT NOT NULL DEFAULT 1,
  total DECIMAL(14,2) AS (price * quantity) STORED,
  doubled INT AS (quantity * 2) VIRTUAL,
  PRIMARY KEY (customer, number),
  CONSTRAINT bought_by FOREIGN KEY (customer) REFERENCES customer (id) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE `odd name` (`select` INT, `a``b` VARCHAR(20), `é` CHAR(2)) ENGINE = MyISAM DEFAULT CHARSET = latin1;
CREATE TABLE journal (id BIGINT AUTO_INCREMENT PRIMARY KEY, entry VARCHAR(60));
CREATE TABLE place (id INT PRIMARY KEY, spot POINT NOT NULL, area GEOMETRY, SPATIAL KEY (spot));

CREATE TABLE kinds (
  id INT PRIMARY KEY, a TINYINT(1), b SMALLINT UNSIGNED, c MEDIUMINT, d BIGINT UNSIGNED, e INT(5) ZEROFILL, f DECIMAL(65,30), g FLOAT, h DOUBLE,
  i BIT(1) DEFAULT b'1', j BIT(64), k DATE, l DATETIME(6), m TIMESTAMP(3) NULL, n TIME(1), o YEAR, p BINARY(4), q VARBINARY(300), r MEDIUMBLOB,
  s LONGTEXT, t ENUM('one', 'it''s', 'é') DEFAULT 'é', u SET('x', 'y', 'z'), v JSON, w DOUBLE(8,3)
);

INSERT INTO customer (email, name, city, about, joined) VALUES
  ('ann@example.org', 'Ann Müller €', 'Köln', 'a; b\r\n-- c\n/* d */ \\ '' " \0 \Z % _', '2020-03-29 01:30:00'),
  ('bob@example.org', DEFAULT, NULL, '', '1999-12-31 23:59:59');
INSERT INTO purchase (customer, number, price, quantity) VALUES (100, 1, 9.99, 3), (100, 2, 0, 1), (101, 1, 1234.5, 2);
INSERT INTO `odd name` VALUES (1, 'ÿ', 'é'), (1, 'ÿ', 'é'), (NULL, NULL, NULL);
INSERT INTO place VALUES (1, POINT(1.5, -2), ST_GeomFromText('POLYGON((0 0,4 0,4 4,0 0))')), (2, POINT(0, 0), NULL);
INSERT INTO kinds VALUES
  (1, -128, 65535, -8388608, 18446744073709551615, 42, '-99999999999999999999999999999999999.999999999999999999999999999999', 1.25e20, 1.7976931348623157e308,
   0, 18446744073709551615, '1000-01-01', '9999-12-31 23:59:59.999999', '2038-01-19 03:14:07.999', '-838:59:59.0', 2155, 'a', x'00275c0a0d1a22ff80818d8f909dc3a9',
   UNHEX(REPEAT('c328', 3000)), 'naïve', 'it''s', 'z,x', '{"a": [1, 2.5, null, "é\\n"]}', 12345.678),
  (2, 1, 0, 0, 0, 0, 0, -0.1, 0.1, 1, 39, '0000-00-00', '0000-00-00 00:00:00', NULL, '00:00:00.5', 0, '', '', '', '', 'é', '', '[]', 0);
INSERT INTO kinds (id) VALUES (3);

CREATE VIEW spending AS SELECT c.email, COUNT(*) AS purchases, SUM(p.total) AS spent FROM customer c JOIN purchase p ON p.customer = c.id GROUP BY c.email;
CREATE SQL SECURITY INVOKER VIEW big_spending AS SELECT email FROM spending WHERE spent > 100;

DELIMITER //
CREATE FUNCTION with_tax(amount DECIMAL(10,2)) RETURNS DECIMAL(10,2) DETERMINISTIC COMMENT 'a fifth more'
BEGIN
  RETURN amount * 1.2;
END//
CREATE PROCEDURE note_customers(IN prefix VARCHAR(10), OUT noted INT) MODIFIES SQL DATA
BEGIN
  DECLARE finished BOOL DEFAULT FALSE;
  DECLARE address VARCHAR(80);
  DECLARE everyone CURSOR FOR SELECT email FROM customer ORDER BY id;
  DECLARE CONTINUE HANDLER FOR NOT FOUND SET finished = TRUE;
  SET noted = 0;
  OPEN everyone;
  reading: LOOP
    FETCH everyone INTO address;
    IF finished THEN LEAVE reading; END IF; -- no more; stop
    INSERT INTO journal (entry) VALUES (CONCAT(prefix, address));
    SET noted = noted + 1;
  END LOOP;
  CLOSE everyone;
END//
CREATE TRIGGER purchased AFTER INSERT ON purchase FOR EACH ROW
BEGIN
  INSERT INTO journal (entry) VALUES (CONCAT('déjà ', NEW.customer, '/', NEW.number));
END//
DELIMITER ;
