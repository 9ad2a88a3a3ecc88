package account

// MariaDB has privileges that MySQL lacks, and its SHOW GRANTS lists them for many an ordinary
// account. They are taken so that accounts can be moved, and never give more than they did there.

// otherNames are MariaDB's names for MySQL's privileges.
var otherNames = map[string]Privileges{
	"BINLOG MONITOR": Replication, "SLAVE MONITOR": Replication, "REPLICA MONITOR": Replication,
	"REPLICATION REPLICA": ReplicationSlave,
}

const (
	allowsNothing = "Redoubt has nothing that it would allow"
	partOfSuper   = "in Redoubt it is a part of SUPER"
)

// leftOut says why each of MariaDB's other privileges is left out of a GRANT or REVOKE.
var leftOut = map[string]string{
	"DELETE HISTORY": allowsNothing, "FEDERATED ADMIN": allowsNothing, "READ_ONLY ADMIN": allowsNothing,
	"BINLOG ADMIN": allowsNothing, "BINLOG REPLAY": allowsNothing, "REPLICATION MASTER ADMIN": allowsNothing,
	"REPLICATION SLAVE ADMIN": allowsNothing, "REPLICATION REPLICA ADMIN": allowsNothing,
	"SET USER": partOfSuper, "CONNECTION ADMIN": partOfSuper,
	"SHOW CREATE ROUTINE": "in Redoubt it is a part of SELECT on *.*",
}
