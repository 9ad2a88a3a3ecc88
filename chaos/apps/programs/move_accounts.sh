# The commands of docs/migrating.md.
set -euo pipefail
NEW="--no-defaults -uroot -h$HOST -P$PORT"
copy() { mariadb $OLD -Nr -e "$1" | sed 's/$/;/' | mariadb $NEW --show-warnings; }

mariadb $NEW -e "CREATE ROLE reader, writer"
copy "SHOW GRANTS FOR reader; SHOW GRANTS FOR writer"
for WHO in "'app'@'%'" "'ops'@'%'" "'monitor'@'%'"; do
  copy "SHOW CREATE USER $WHO; SHOW GRANTS FOR $WHO"
done
