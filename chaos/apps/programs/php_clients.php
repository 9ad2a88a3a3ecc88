<?php
// PHP's mysqli and PDO, with native and emulated prepares.

[$host, $port, $database] = [getenv('HOST'), (int) getenv('PORT'), getenv('DATABASE')];

function show(string $label, ...$values): void
{
    echo $label, ' ', json_encode($values, JSON_INVALID_UTF8_SUBSTITUTE | JSON_PRESERVE_ZERO_FRACTION), "\n";
}

$db = new mysqli($host, 'root', '', $database, $port);
$db->set_charset('utf8mb4');
$db->query("CREATE TABLE item (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20) NOT NULL UNIQUE, price DECIMAL(6,2), weight FLOAT,
    seen DATETIME, stock SMALLINT NOT NULL DEFAULT 0, photo MEDIUMBLOB, notes TEXT, size ENUM('s','m'), tags SET('a','b'), KEY (stock))");
$insert = $db->prepare('INSERT INTO item (name, price, weight, seen, stock, photo) VALUES (?, ?, ?, ?, ?, ?)');
$insert->bind_param('ssdsib', $name, $price, $weight, $seen, $stock, $photo);
foreach ([["Zoë 🎉", '1.5', 0.1, '2020-01-02 03:04:05', -3], ["O'Neil", null, 1e10, null, 7]] as [$name, $price, $weight, $seen, $stock]) {
    $insert->send_long_data(5, "\x00\xff");
    $insert->send_long_data(5, 'tail');
    $insert->execute();
    show('inserted', $insert->affected_rows, $insert->insert_id);
}
foreach ($db->query('SELECT i.*, name AS called FROM item i')->fetch_fields() as $field) {
    show('field', $field->name, $field->table, $field->type, $field->length, $field->decimals, decbin($field->flags & ~(MYSQLI_UNIQUE_KEY_FLAG | MYSQLI_MULTIPLE_KEY_FLAG) & 0xfff));
}
show('text', $db->query('SELECT *, HEX(photo) FROM item')->fetch_all());
$select = $db->prepare('SELECT *, stock + ? FROM item WHERE id > ? ORDER BY id DESC');
$select->execute([1, 0]);
show('binary', $select->get_result()->fetch_all());
$select->attr_set(MYSQLI_STMT_ATTR_CURSOR_TYPE, MYSQLI_CURSOR_TYPE_READ_ONLY);
$select->execute([1, 0]);
show('with a cursor', $select->get_result()->num_rows);
$db->query('UPDATE item SET stock = 7');
show('updated', $db->affected_rows, $db->info);
$db->query("INSERT IGNORE INTO item (id, name) VALUES (1, 'x'), (9, 'y')");
show('ignored', $db->affected_rows, $db->info, $db->warning_count, $db->get_warnings()->errno);
foreach (["INSERT INTO item (name) VALUES ('y')", 'SELECT * FROM missing', 'SELECT nothing FROM item', 'INSERT INTO item (name) VALUES (NULL)',
    "UPDATE item SET stock = 40000", "UPDATE item SET name = REPEAT('x', 21)", "UPDATE item SET seen = 'never'", "UPDATE item SET size = 'xl'", 'SELECT FROM', ''] as $wrong) {
    try {
        $db->query("$wrong ");
    } catch (mysqli_sql_exception $e) {
        show($wrong, $e->getCode(), $e->getSqlState());
    }
}
$db->multi_query("SELECT 1; DO 2; SELECT ';'");
do {
    $result = $db->store_result();
    show('one of several', $result ? $result->fetch_row() : null);
} while ($db->more_results() && $db->next_result());

$db->query('SET @kept = 1');
$db->query('CREATE TEMPORARY TABLE scratch (id INT)');
$db->begin_transaction();
$db->query('DELETE FROM item');
$db->change_user('root', '', $database);
show('after a change of user', $db->query('SELECT @kept, COUNT(*), @@character_set_client FROM item')->fetch_row(), $db->ping());
show('scratch is gone', $db->query('CREATE TEMPORARY TABLE scratch (id INT)'));
foreach ([1, 2] as $round) {
    $pooled = new mysqli("p:$host", 'root', '', $database, $port);
    show('persistent', $pooled->query('SELECT @kept')->fetch_row());
    $pooled->query('SET @kept = 1');
    $pooled->close();
}

foreach ([true, false] as $emulated) {
    $pdo = new PDO("mysql:host=$host;port=$port;dbname=$database;charset=utf8mb4", 'root', '', [PDO::ATTR_EMULATE_PREPARES => $emulated]);
    $pdo->beginTransaction();
    $insert = $pdo->prepare('INSERT INTO item (id, name, price, stock) VALUES (:id, :name, :price, :stock)');
    $insert->execute(['id' => 50, 'name' => "a\\'\"\0?", 'price' => 2.25, 'stock' => '12']);
    show('pdo', $insert->rowCount(), $pdo->lastInsertId(), $pdo->inTransaction());
    $select = $pdo->prepare('SELECT id, name, price, stock, stock / 8, NULL FROM item WHERE id IN (?, ?) AND stock > ? ORDER BY id LIMIT ?');
    foreach (['50', 2, '0', 5] as $i => $value) {
        $select->bindValue($i + 1, $value, is_int($value) ? PDO::PARAM_INT : PDO::PARAM_STR);
    }
    $select->execute();
    show('rows', $select->fetchAll(PDO::FETCH_ASSOC), $select->getColumnMeta(2)['native_type']);
    try {
        $insert->execute(['id' => 50, 'name' => 'again', 'price' => 0, 'stock' => 0]);
    } catch (PDOException $e) {
        show('refused', $e->errorInfo[0], $e->errorInfo[1]);
    }
    $pdo->rollBack();
    show('rolled back', $pdo->query('SELECT COUNT(*) FROM item')->fetchColumn(), $pdo->inTransaction());
}
