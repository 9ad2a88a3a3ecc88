# The mariadb shell and mariadb-admin.
set -u
server="--no-defaults --host=$HOST --port=$PORT"
shell() { mariadb $server --default-character-set=utf8mb4 --user=root "$@" "$DATABASE" 2>&1; }
admin() { mariadb-admin $server --user=root "$@" 2>&1; }
number() { grep -o '^ERROR [0-9]* ([0-9A-Z]*)'; }

shell -vvv --show-warnings <<'END' | sed -E 's/ \([0-9.]+ sec\)//; s/^(Warning \(Code [0-9]+\)).*/\1/'
CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) NOT NULL, price DECIMAL(5,2)) COMMENT 'for sale';
INSERT INTO item (name, price) VALUES ('thé', 1.5), ('a;b', NULL); -- two rows
UPDATE item SET price = 1.5;
INSERT IGNORE INTO item VALUES (1, 'again', 0);
DELIMITER //
CREATE PROCEDURE listing() BEGIN SELECT * FROM item; SELECT COUNT(*) AS n FROM item; END//
DELIMITER ;
CALL listing();
SELECT name, price FROM item WHERE id = 1\G
SHOW TABLES;
END
shell -e 'status' | grep -E '^(Current database|Client characterset|Conn.  characterset)'
shell -e 'SHOW FULL TABLES; SHOW COLUMNS FROM item LIKE "name"; SELECT @@version_comment IS NOT NULL'
shell -N -e 'SHOW TABLE STATUS LIKE "item"' | cut -f1,2,11,18
shell -e 'SELECT nothing' | number
printf 'SELECT missing;\nSELECT 2;\n' | shell --force -N | tail -1
shell --safe-updates -e 'DELETE FROM item' | number
mariadb-show $server --user=root --keys "$DATABASE" item | grep -c PRIMARY
mariadb-check $server --user=root "$DATABASE"

printf '\357\273\277' >rows.csv
printf 'id,name,price\r\n10,"x, ""y""",2\r\n11,"two\nlines",\\N\r\n' >>rows.csv
shell --local-infile -vv -e "LOAD DATA LOCAL INFILE 'rows.csv' INTO TABLE item FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '\"'
    LINES TERMINATED BY '\r\n' IGNORE 1 LINES" | grep Records
printf '12\tcaf\303\251\t3\n' >item.txt
mariadb-import $server --user=root --local --silent "$DATABASE" item.txt
shell -N -e 'SELECT id, price FROM item WHERE id > 9; SELECT name FROM item WHERE id IN (10, 11, 12)'

shell -e "CREATE USER clerk IDENTIFIED BY 'first'; GRANT SELECT ON $DATABASE.item TO clerk"
mariadb $server --user=clerk --password=wrong -e 'SELECT 1' 2>&1 | number
mariadb $server --user=clerk --password=first -N -e "SELECT CURRENT_USER(), COUNT(*) FROM $DATABASE.item"
mariadb $server --user=clerk --password=first -e "DELETE FROM $DATABASE.item" 2>&1 | number
shell -e "GRANT SUPER ON *.* TO clerk" # MariaDB asks for it below
mariadb-admin $server --user=clerk --password=first password second
mariadb $server --user=clerk --password=second -N -e 'SELECT "the new password works"'
shell -e 'DROP USER clerk'

admin ping
admin status | grep -o '^Uptime'
admin version | grep -c 'Protocol version'
admin processlist | grep -ci 'show processlist'
admin variables | grep -c ' max_connections '
admin extended-status | grep -c ' Threads_connected '
admin reload flush-tables
admin create "${DATABASE}_more"
admin --force drop "${DATABASE}_more"
admin kill 999999 | grep -o 'Unknown thread id'
