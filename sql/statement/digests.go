package statement

import (
	"cmp"
	"strings"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/digest"
	"redoubt/sql/infoschema"
)

// Digests returns the sums of the statements that have run on this node.
func (sh *Shared) Digests() *digest.Table { return sh.digests }

// beginDigest forgets what commands other than statements have used.
func (d *Dispatcher) beginDigest() {
	d.runner.Usage = digest.Usage{}
	d.session.TakeLockTime()
}

// identify says which digest the client's statement has. One that does not parse has
// none, as in MySQL, because nothing tells whether a word in it is a password.
func (d *Dispatcher) identify(text string, slot *digest.Slot) {
	d.source = digest.Source{Text: text, Database: d.session.Database(), Mode: d.session.Settings().Mode, Slot: slot}
}

func (d *Dispatcher) identifyPrepared(p *prepared) {
	d.source = digest.Source{Text: p.Text, Database: p.Database, Mode: p.Mode, Slot: &p.digest}
}

// recordDigest counts the client's statement, and completes its outcome.
func (d *Dispatcher) recordDigest(o *Outcome, failed bool) {
	s := d.session
	o.Took = time.Since(s.Began())
	if d.source.Text == "" {
		return
	}
	diagnostics := s.Diagnostics()
	cost := digest.Cost{
		Usage: d.runner.Usage, Began: s.Began(), Time: o.Took, LockTime: s.TakeLockTime(), Sent: d.client.rows, Failed: failed,
	}
	if !d.readsDiagnostics {
		cost.Warnings = uint64(diagnostics.Count - diagnostics.Errors)
	}
	if !failed {
		cost.Affected = o.Affected
	}
	o.Verb = d.digests.Record(&d.source, &cost)
	d.source, d.readsDiagnostics = digest.Source{}, false
}

// truncatesDigests reports whether a statement is TRUNCATE of the table of digests.
func (d *Dispatcher) truncatesDigests(statement *ast.TruncateTable) bool {
	database := cmp.Or(statement.Name.Database, d.session.Database())
	return strings.EqualFold(database, infoschema.DigestDatabase) && strings.EqualFold(statement.Name.Name, infoschema.DigestTable)
}

// resetDigests changes nothing that is stored, so either port takes it, for the node that runs it.
func (d *Dispatcher) resetDigests() error {
	if err := d.session.Require(account.Definer{}, account.Table(infoschema.DigestDatabase, infoschema.DigestTable), account.Drop); err != nil {
		return err
	}
	if err := d.session.Commit(); err != nil {
		return err
	}
	d.shared.digests.Reset()
	return nil
}
