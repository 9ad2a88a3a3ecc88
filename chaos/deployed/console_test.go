//go:build deployed

package deployed

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

var screenshot = flag.String("screenshot", "", "write a PNG of the console to this file")

// A page is the console in a browser.
type page struct {
	t   *testing.T
	ctx context.Context
}

func openPage(t *testing.T, url string) page {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, closeBrowser := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(closeBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	must(t, chromedp.Do(ctx, chromedp.EmulateViewport(1100, 600), chromedp.Navigate(url)))
	return page{t: t, ctx: ctx}
}

func (p page) evaluate(expression string) string {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	must(p.t, err)
	return value
}

// await waits until the text of an element has all the given words.
func (p page) await(id string, words ...string) {
	p.t.Helper()
	must(p.t, testbed.Await(p.ctx, func(context.Context) error {
		time.Sleep(100 * time.Millisecond) // The page changes once a second.
		text := p.evaluate(fmt.Sprintf("document.getElementById(%q)?.textContent", id))
		for _, want := range words {
			if !strings.Contains(text, want) {
				return fmt.Errorf("#%s lacks %q: %s", id, want, text)
			}
		}
		return nil
	}))
}

func begin(t *testing.T, db *sql.DB, statement string) *sql.Tx {
	tx, err := db.BeginTx(t.Context(), nil)
	must(t, err)
	execute(t, tx, statement)
	return tx
}

func TestConsoleShowsAFailoverWaitsDeadlocksAndViews(t *testing.T) {
	cluster, err := testbed.StartCluster(t.Context(), program, t.TempDir(), 3, "--election-timeout="+electionTimeout)
	must(t, err)
	t.Cleanup(cluster.Kill)
	old, err := cluster.Leader(t.Context())
	must(t, err)
	watched := cluster.Others(old)[0]
	db := open(t, watched.Address(probe.ReadWrite), "")
	load := startLoad(t, 5*time.Millisecond, db, db)
	execute(t, db, "CREATE TABLE shop.stock (id INT PRIMARY KEY, note TEXT)", "INSERT INTO shop.stock VALUES (1, ''), (2, ''), (3, '')")
	origin := "http://" + watched.Address(probe.HTTP) + "/"
	console := openPage(t, origin)
	console.await("verdict", old.Name+" leads, and every node serves")
	load.awaitWrites(t, 2500)

	old.Kill()
	leader, err := cluster.Leader(t.Context())
	must(t, err)
	console.await("verdict", leader.Name+" leads", old.Name+" is unreachable")
	console.await("elections", leader.Name)
	load.awaitWrites(t, 2500)

	touch := func(id int, note string) string {
		return fmt.Sprintf("UPDATE shop.stock SET note = '%s' WHERE id = %d", note, id)
	}
	var waiting sync.WaitGroup
	t.Cleanup(waiting.Wait)
	wait := func(on executor, statement string) {
		waiting.Go(func() { _, _ = on.ExecContext(t.Context(), statement) }) // The page shows what comes of it.
	}
	first, second := begin(t, db, touch(1, "held")), begin(t, db, touch(2, "held"))
	wait(first, touch(2, "sold"))
	wait(second, touch(1, "sold"))
	console.await("deadlocks", "rolled back", touch(1, "sold"), touch(2, "sold"))

	wait(begin(t, db, touch(3, "held")), touch(1, "paid"))
	wait(db, touch(3, "sent"))
	wait(db, touch(2, "lost"))
	begin(t, open(t, watched.Address(probe.ReadOnly), ""), "SELECT * FROM shop.stock")
	console.await("waits", "holds the lock", "row X", touch(1, "paid"), touch(2, "lost"), touch(3, "sent"))
	console.await("views", watched.Name)
	if *screenshot != "" {
		picture, err := chromedp.Run(console.ctx, chromedp.FullScreenshot(100))
		must(t, err)
		must(t, os.WriteFile(*screenshot, picture, 0o644))
	}

	markup := touch(1, `<img id=planted src=x><script>document.body.remove()</script>`)
	wait(db, markup)
	console.await("waits", markup)
	execute(t, db, "DO (SELECT SLEEP(1) AS `<img src=x>`)")
	console.await("statements", "DO ( SELECT `SLEEP` (?) AS `<img src=x>` )", leader.Name)
	if got := console.evaluate(`document.querySelectorAll("main img, main script").length`); got != "0" {
		t.Errorf("a statement has become %s elements", got)
	}
	for _, url := range strings.Split(console.evaluate(`performance.getEntriesByType("resource").map((r) => r.name)`), ",") {
		if !strings.HasPrefix(url, origin) {
			t.Errorf("the page has loaded %q", url)
		}
	}

	watched.Kill()
	console.await("verdict", "This node does not answer")
}
