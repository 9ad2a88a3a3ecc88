# What each account of accounts.sql may do.
set -u
for user in app ops monitor; do
  for statement in "INSERT INTO moved.t VALUES (1)" "INSERT INTO moved.u VALUES (1)" "SELECT COUNT(*) FROM moved.t" "CALL moved.p()" \
    "DELETE FROM moved.t" "SET ROLE writer" "SET GLOBAL max_error_count = DEFAULT"; do
    if rows=$(mariadb --no-defaults --host="$HOST" --port="$PORT" --user=$user --password=$user -N -e "$statement" 2>/dev/null); then
      echo "$user may $statement: $rows"
    else
      echo "$user may not $statement"
    fi
  done
done
