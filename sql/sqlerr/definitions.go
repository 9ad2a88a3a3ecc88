package sqlerr

// The errors of statements that define tables and programs.
const (
	WrongKeyColumn                Code = 1167
	AutoConvert                   Code = 1246
	ConflictingDeclarations       Code = 1302
	SchemaChange                  Code = 1450
	WrongRoutineName              Code = 1458
	TooLongTableComment           Code = 1628
	TooLongFieldComment           Code = 1629
	TooLongIndexComment           Code = 1688
	ForeignKeyParentColumnDropped Code = 1829
	GeneratedDependency           Code = 3108
	ForeignKeyNoColumn            Code = 3734
	DefaultDependency             Code = 3766
	NoSuchCheck                   Code = 3821
	CheckOnCascadedColumn         Code = 3823
	AmbiguousConstraint           Code = 3939
	NoSuchConstraint              Code = 3940
	CheckDependency               Code = 3959
)
