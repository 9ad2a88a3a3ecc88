// Package powercut holds only tests. They run the real log, engine and
// transactions of one node or three on vfs.Mem, cut the power, fail syncs,
// damage the files or fill the disks, and compare what is left with a model.
//
// REDOUBT_CUTS sets the number of power cuts, and REDOUBT_SEED repeats a
// schedule. A seed fixes the transactions, the cuts and what each cut loses, but
// not how goroutines interleave.
package powercut
