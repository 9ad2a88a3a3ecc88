import java.io.ByteArrayInputStream;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.*;
import java.time.*;
import java.util.*;

/** MariaDB Connector/J: batches, prepares on either side, metadata and a pool's reset. */
public class Jdbc {
    static final String DATABASE = System.getenv("DATABASE");

    static Connection connect(String options) throws SQLException {
        return DriverManager.getConnection("jdbc:mariadb://" + System.getenv("HOST") + ":" + System.getenv("PORT") + "/" + DATABASE + "?user=root&" + options);
    }

    static void print(String label, ResultSet rows, String... columns) throws SQLException {
        while (rows.next()) {
            List<String> values = new ArrayList<>();
            for (String column : columns) {
                values.add(rows.getString(column));
            }
            System.out.println(label + " " + values);
        }
    }

    interface Work {
        void run() throws SQLException;
    }

    static void attempt(String label, Work work) {
        try {
            work.run();
        } catch (SQLException e) {
            System.out.println(label + " failed: " + e.getErrorCode() + " " + e.getSQLState());
        }
    }

    public static void main(String[] arguments) throws Exception {
        try (Connection c = connect(""); Statement s = c.createStatement()) {
            s.execute("CREATE TABLE shelf (id INT PRIMARY KEY, label VARCHAR(10) NOT NULL DEFAULT 'none' COMMENT 'on its edge')");
            s.execute("CREATE TABLE item (id BIGINT AUTO_INCREMENT PRIMARY KEY, shelf INT, name VARCHAR(30) NOT NULL, price DECIMAL(8,2), sold BOOLEAN,"
                + " weight DOUBLE, made DATE, seen DATETIME(6), opens TIME, photo BLOB, notes TEXT, stock INT UNSIGNED, UNIQUE KEY by_name (name),"
                + " CONSTRAINT on_shelf FOREIGN KEY (shelf) REFERENCES shelf (id) ON DELETE CASCADE)");
            s.execute("CREATE PROCEDURE twice(IN n INT, OUT doubled INT) BEGIN SET doubled = 2 * n; SELECT n AS given; END");
            s.execute("CREATE FUNCTION thrice(n INT) RETURNS INT DETERMINISTIC RETURN 3 * n");
            s.execute("INSERT INTO shelf (id) VALUES (1)");
            describe(c.getMetaData());
        }
        for (String options : List.of("", "useServerPrepStmts=true", "rewriteBatchedStatements=true", "useServerPrepStmts=true&useSSL=false&allowMultiQueries=true")) {
            System.out.println("with " + options);
            try (Connection c = connect(options + "&useBulkStmts=false")) {
                write(c);
                read(c);
                attempt("call", () -> call(c));
                transact(c);
            }
        }
    }

    static void describe(DatabaseMetaData m) throws SQLException {
        attempt("tables", () -> print("table", m.getTables(DATABASE, null, "%", new String[] {"TABLE"}), "TABLE_NAME", "TABLE_TYPE"));
        attempt("columns", () -> print("column", m.getColumns(DATABASE, null, "%", "%"),
            "TABLE_NAME", "COLUMN_NAME", "DATA_TYPE", "TYPE_NAME", "COLUMN_SIZE", "DECIMAL_DIGITS", "IS_NULLABLE", "IS_AUTOINCREMENT", "REMARKS"));
        attempt("primary", () -> print("primary", m.getPrimaryKeys(DATABASE, null, "item"), "COLUMN_NAME", "KEY_SEQ"));
        attempt("indexes", () -> print("index", m.getIndexInfo(DATABASE, null, "item", false, true), "INDEX_NAME", "COLUMN_NAME", "NON_UNIQUE", "ASC_OR_DESC"));
        attempt("imported", () -> print("imported", m.getImportedKeys(DATABASE, null, "item"), "FK_NAME", "PKTABLE_NAME", "FKCOLUMN_NAME", "DELETE_RULE"));
        attempt("exported", () -> print("exported", m.getExportedKeys(DATABASE, null, "shelf"), "FK_NAME", "FKTABLE_NAME", "PKCOLUMN_NAME", "DELETE_RULE"));
        attempt("best", () -> print("best", m.getBestRowIdentifier(DATABASE, null, "shelf", 0, false), "COLUMN_NAME"));
        attempt("procedures", () -> print("procedure", m.getProcedures(DATABASE, null, "twice"), "PROCEDURE_NAME", "PROCEDURE_TYPE"));
        attempt("parameters", () -> print("parameter", m.getProcedureColumns(DATABASE, null, "twice", "%"), "COLUMN_NAME", "COLUMN_TYPE", "DATA_TYPE"));
    }

    static void write(Connection c) throws SQLException {
        c.createStatement().execute("TRUNCATE item");
        PreparedStatement insert = c.prepareStatement("INSERT INTO item (shelf, name, price, sold, weight, made, seen, opens, photo, notes, stock)"
            + " VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", Statement.RETURN_GENERATED_KEYS);
        for (int i = 0; i < 3; i++) {
            Object[] values = {"Zo\u00eb " + i, new BigDecimal("10.5").add(BigDecimal.valueOf(i)), i == 1, 0.25 * i, LocalDate.of(2024, 2, 29),
                LocalDateTime.of(2001, 2, 3, 4, 5, 6, 7000), LocalTime.of(9, 30), null, i == 0 ? null : "it's \\", 4294967295L};
            for (int j = 0; j < values.length; j++) {
                insert.setObject(j + 1, values[j]);
            }
            insert.setBinaryStream(8, new ByteArrayInputStream(new byte[] {0, -1, 39, (byte) i}));
            insert.addBatch();
        }
        System.out.println("batch " + Arrays.toString(insert.executeBatch()));
        print("key", insert.getGeneratedKeys(), "insert_id");
        Statement plain = c.createStatement();
        plain.addBatch("UPDATE item SET stock = stock WHERE id < 3");
        plain.addBatch("DELETE FROM item WHERE id = 3");
        System.out.println("batch " + Arrays.toString(plain.executeBatch()));
        attempt("duplicate", () -> plain.execute("INSERT INTO item (name) VALUES ('zoe 0')"));
        plain.execute("INSERT IGNORE INTO shelf (id) VALUES (1)");
        System.out.println("warning " + plain.getWarnings().getErrorCode());
    }

    static void read(Connection c) throws SQLException {
        PreparedStatement select = c.prepareStatement("SELECT i.*, name AS called FROM item i WHERE id >= ? ORDER BY id LIMIT ?");
        select.setLong(1, 2);
        select.setInt(2, 5);
        select.setFetchSize(1);
        ResultSet rows = select.executeQuery();
        ResultSetMetaData m = rows.getMetaData();
        while (rows.next()) {
            for (int i = 1; i <= m.getColumnCount(); i++) {
                Object value = rows.getObject(i);
                byte[] bytes = value instanceof byte[] ? (byte[]) value : String.valueOf(value).getBytes(StandardCharsets.UTF_8);
                System.out.println(List.of(m.getColumnLabel(i), m.getColumnTypeName(i), m.getColumnClassName(i),
                    m.getPrecision(i), m.getScale(i), m.isNullable(i), m.isAutoIncrement(i), m.isSigned(i) && value instanceof Number, Base64.getEncoder().encodeToString(bytes)));
            }
        }
        PreparedStatement totals = c.prepareStatement("SELECT COUNT(*) AS n, SUM(price) + ? AS total, ? AS echo FROM item WHERE name LIKE ?");
        totals.setInt(1, 1);
        totals.setString(2, "back");
        totals.setString(3, "zo%");
        print("totals", totals.executeQuery(), "n", "total", "echo");
        attempt("updatable", () -> {
            ResultSet row = c.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE).executeQuery("SELECT id, label FROM shelf");
            row.next();
            row.updateString("label", "top");
            row.updateRow();
            System.out.println("updated " + row.getString("label"));
        });
        attempt("timeout", () -> {
            Statement slow = c.createStatement();
            slow.setQueryTimeout(1);
            slow.setMaxRows(1);
            print("limited", slow.executeQuery("SELECT id FROM item ORDER BY id"), "id");
        });
    }

    static void call(Connection c) throws SQLException {
        CallableStatement function = c.prepareCall("{? = call thrice(?)}");
        function.registerOutParameter(1, Types.INTEGER);
        function.setInt(2, 5);
        function.execute();
        System.out.println("returned " + function.getInt(1));
        CallableStatement call = c.prepareCall("{call twice(?, ?)}");
        call.setInt(1, 21);
        call.registerOutParameter(2, Types.INTEGER);
        call.execute();
        print("called", call.getResultSet(), "given");
        System.out.println("out " + call.getInt(2));
    }

    static void transact(Connection c) throws SQLException {
        c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
        c.setAutoCommit(false);
        Statement s = c.createStatement();
        s.execute("DELETE FROM item WHERE id = 1");
        Savepoint point = c.setSavepoint();
        s.execute("DELETE FROM item");
        c.rollback(point);
        c.commit();
        print("left", s.executeQuery("SELECT id FROM item"), "id");
        System.out.println(List.of(c.getTransactionIsolation(), c.getAutoCommit(), c.isValid(5)));
    }
}
