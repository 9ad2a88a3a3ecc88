"""PyMySQL, across a kill of the leader. By default it turns autocommit off."""
import os

import pymysql

connection = pymysql.connect(host=os.environ["HOST"], port=int(os.environ["PORT"]), user="root", database=os.environ["DATABASE"])
cursor = connection.cursor()
cursor.execute("SET @mark = 'kept'")
cursor.execute("PREPARE visit FROM 'UPDATE visits SET n = n + 1'")
for _ in range(2):
    cursor.execute("EXECUTE visit")
    connection.rollback()  # This undoes nothing if the session has lost its autocommit = 0.
    cursor.execute("EXECUTE visit")
    cursor.execute("SELECT CONNECTION_ID(), @mark, n FROM visits")
    row = cursor.fetchone()
    connection.commit()
    print(*row, flush=True)
    input()
