-- Accounts whose SHOW GRANTS has MariaDB's own syntax and privileges.
CREATE ROLE reader, writer;
GRANT SELECT ON moved.* TO reader;
GRANT EXECUTE ON PROCEDURE moved.p TO reader;
GRANT reader TO writer;
GRANT INSERT, DELETE HISTORY ON moved.t TO writer;

CREATE USER app IDENTIFIED BY 'app', ops IDENTIFIED BY 'ops', monitor IDENTIFIED BY 'monitor';
GRANT writer TO app;
SET DEFAULT ROLE writer FOR app;
GRANT ALL ON *.* TO ops WITH GRANT OPTION;
REVOKE DELETE ON *.* FROM ops;
GRANT reader TO ops WITH ADMIN OPTION;
GRANT REPLICATION CLIENT, SLAVE MONITOR, CONNECTION ADMIN, SET USER ON *.* TO monitor;
