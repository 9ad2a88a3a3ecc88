# The mariadb shell, across a kill of the leader. --unbuffered only makes it print each answer at once.
{
    echo "SET @mark = 'kept'; PREPARE visit FROM 'UPDATE visits SET n = n + 1';"
    for _ in 1 2; do
        echo "EXECUTE visit; SELECT CONCAT_WS(' ', CONNECTION_ID(), @mark, n) FROM visits;"
        read -r _
    done
} | {
    mariadb --no-defaults --host="$HOST" --port="$PORT" --user=root --unbuffered --skip-column-names "$DATABASE" ||
        echo "the shell failed" # The line also lets the loop above end.
}
