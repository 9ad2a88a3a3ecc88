package sqlerr

// The errors of indexes on expressions, and of what is invisible.
const (
	InvisiblePrimaryKey  Code = 3522
	IndexedTruncated     Code = 3751
	IndexedOutOfRange    Code = 3752
	IndexedDocument      Code = 3753
	IndexedAutoIncrement Code = 3754
	IndexedInPrimaryKey  Code = 3756
	IndexedBlob          Code = 3757
	IndexedFunction      Code = 3758
	IndexedInFullText    Code = 3759
	IndexedInSpatial     Code = 3760
	IndexedUnfit         Code = 3761
	IndexedColumn        Code = 3762
	IndexedRow           Code = 3800
	IndexedDependency    Code = 3837
	InvalidElement       Code = 3903
	ElementOutOfRange    Code = 3904
	ElementTooLong       Code = 3907
	NoVisibleColumn      Code = 4028
)
