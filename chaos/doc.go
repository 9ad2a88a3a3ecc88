// Package chaos tests Redoubt from outside: its tests build the binary, run real processes on
// loopback, and use them only through their command line, their ports and signals.
//
// The scenario files are in testdata: innodb is recorded from MariaDB by "redoubt-chaos record",
// mysql follows MySQL 8 where MariaDB differs, and follower is Redoubt's own behaviour.
package chaos
