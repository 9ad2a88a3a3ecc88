package server

import (
	"context"
	"encoding/binary"
	"time"

	"google.golang.org/protobuf/proto"

	"redoubt/engine/format"
	"redoubt/sql/result"
	"redoubt/sql/server/forwardpb"
	"redoubt/sql/session"
	"redoubt/txn"
)

// Each commit of a read-write connection stores a receipt, from which the connection's
// home can learn its outcome from any later leader. The value is a forwardpb.Receipt, and the key is:
//
//	| bytes | content                              |
//	|-------|--------------------------------------|
//	| 8     | the connection's token, big-endian   |
//	| rest  | the name of its home                 |
//
// A receipt never expires, since a home may be paused for any time. It is dropped
// once its home says that the connection is gone, or has left the cluster.
const tokenSize = 8

// sweepInterval is how often the leader drops the receipts of connections that are gone.
const sweepInterval = 5 * time.Second

// commits says what a step has tried to commit on this node.
type commits uint8

const (
	noCommit commits = iota
	tracedCommit
	// untracedCommit left no receipt, since the cluster is at format level 1.
	untracedCommit
)

// receiptBuffers spare each commit their allocation.
type receiptBuffers struct {
	message forwardpb.Receipt
	stored  txn.Receipt
}

func (s *Server) leavesReceipts() bool { return s.config.Backend.FormatLevel() >= format.Level2 }

func (c *connection) receiptKey() []byte {
	r := &c.receipt.stored
	if r.Key == nil {
		r.Key = append(binary.BigEndian.AppendUint64(nil, c.token), c.home...)
	}
	return r.Key
}

// writeReceipt is the connection's session.ReceiptWriter.
func (c *connection) writeReceipt(progress session.Progress, summary *result.Summary) *txn.Receipt {
	if !c.server.leavesReceipts() {
		c.commits = untracedCommit
		return nil
	}
	c.commits = max(c.commits, tracedCommit)
	m := &c.receipt.message
	m.Serial, m.Progress, m.Reply = c.serial, forwardpb.Progress_PROGRESS_PARTIAL, nil
	if progress == session.Unstarted {
		m.Progress = forwardpb.Progress_PROGRESS_UNSTARTED
	}
	if progress != session.Complete || !c.encodeCompleteReceipt(summary) {
		c.encodeReceipt(m)
	}
	return &c.receipt.stored
}

// encodeCompleteReceipt puts into the receipt the reply that will follow the commit, and reports whether that could be done.
func (c *connection) encodeCompleteReceipt(summary *result.Summary) bool {
	outcome := c.dispatcher.Outcome()
	if summary != nil {
		outcome.Summary = *summary
	}
	// Rows that have left already cannot be known to have arrived.
	if outcome.Called || c.results.begun && c.wire.SentSince(c.stepStart) {
		return false
	}
	defer c.wire.Rewind(c.wire.Mark())
	defer c.lastReply.clear()
	c.endReply(&outcome)
	reply := c.lastReply.fill(c.session.Load(), c.wire.Unsent(c.stepStart), c.wire.Sequence(), len(outcome.Rest))
	m := &c.receipt.message
	m.Progress, m.Reply = forwardpb.Progress_PROGRESS_COMPLETE, reply
	fits := c.encodeReceipt(m)
	if diagnostics := reply.End.Changes.GetDiagnostics(); !fits && diagnostics != nil {
		diagnostics.Conditions = diagnostics.Conditions[:min(len(diagnostics.Conditions), 1)] // The count stays true.
		fits = c.encodeReceipt(m)
	}
	m.Progress, m.Reply = forwardpb.Progress_PROGRESS_PARTIAL, nil
	return fits
}

// encodeReceipt reports whether a message is small enough to be stored.
func (c *connection) encodeReceipt(m *forwardpb.Receipt) (fits bool) {
	r := &c.receipt.stored
	if proto.Size(m) > txn.MaxReceiptSize-len(c.receiptKey()) {
		return false
	}
	var err error
	r.Value, err = proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(r.Value[:0], m)
	return err == nil
}

// decodeReceipt gives a serial of zero for no receipt.
func decodeReceipt(stored []byte) (*forwardpb.Receipt, error) {
	receipt := new(forwardpb.Receipt)
	return receipt, proto.Unmarshal(stored, receipt)
}

// readReceipt returns the connection's last receipt, or nil. A leader has replayed all that earlier
// epochs will ever commit. So the answer is final, once this node has shown that it still leads.
func (c *connection) readReceipt(ctx context.Context, e *epoch) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(e.ctx, cancel)()
	if err := c.server.config.Backend.Sync(ctx); err != nil {
		return nil, err
	}
	stored, err := e.system.Receipt(ctx, c.receiptKey())
	if err == nil && e.over() {
		return nil, errNotLeading
	}
	return stored, err
}

// sweepReceipts drops those of connections that are gone. A token is never used again,
// so one that its home lacks after the keys were read is gone for good.
func (s *Server) sweepReceipts() {
	e := s.leading()
	if e == nil || s.config.Cluster == nil || s.config.Leaders == nil {
		return
	}
	keys, err := e.system.ReceiptKeys()
	if err != nil || len(keys) == 0 {
		return
	}
	answers, open := s.config.Cluster.Tokens(s.ctx), map[uint64]bool{}
	for _, tokens := range answers {
		for _, token := range tokens {
			open[token] = true
		}
	}
	for _, key := range keys {
		token, home := binary.BigEndian.Uint64(key), string(key[tokenSize:])
		_, answered := answers[home]
		if open[token] || !answered && s.config.Leaders.IsMember(home) {
			continue
		}
		if err := e.system.DropReceipt(key); err != nil {
			s.config.Logger.Debug("commit receipts were not swept", "error", err)
			return
		}
	}
}
