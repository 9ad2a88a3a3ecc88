import java.sql.*;

/** MariaDB Connector/J with statements that are prepared on the server, across a kill of the leader. */
public class JdbcVisitor {
    public static void main(String[] arguments) throws Exception {
        String url = "jdbc:mariadb://" + System.getenv("HOST") + ":" + System.getenv("PORT") + "/" + System.getenv("DATABASE");
        try (Connection c = DriverManager.getConnection(url + "?user=root&useServerPrepStmts=true")) {
            c.createStatement().execute("SET @mark = 'kept'");
            PreparedStatement add = c.prepareStatement("UPDATE visits SET n = n + ?");
            PreparedStatement look = c.prepareStatement("SELECT CONNECTION_ID(), @mark, n FROM visits WHERE n > ?");
            for (PreparedStatement statement : new PreparedStatement[] {add, look}) {
                if (!statement.getClass().getSimpleName().startsWith("Server")) {
                    throw new IllegalStateException("the driver fell back to " + statement.getClass());
                }
            }
            add.setInt(1, 1);
            look.setInt(1, 0);
            for (int i = 0; i < 2; i++) {
                add.executeUpdate();
                ResultSet row = look.executeQuery();
                row.next();
                System.out.println(row.getLong(1) + " " + row.getString(2) + " " + row.getInt(3));
                System.in.read();
            }
        }
    }
}
