// Package fulltext is InnoDB's full-text search: how a text becomes words, what a
// query means, and how relevant a row is to it.
//
// In come the texts of a row, and out come its Postings, which package table stores
// as the entries of an ordinary secondary index. In comes a query, and a Search reads
// the postings of its words through an Index and gives each row's relevance.
//
// A posting counts a word in a row, and holds no positions, so an edit touches only the
// words whose counts change. Phrases are checked in the rows that have all their words.
//
// A row's postings are computed again when it is changed or deleted, so what a Parser
// with given Settings makes of a text must never change. A test pins it.
package fulltext
