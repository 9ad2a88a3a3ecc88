package sqlerr

// CascadeDuplicate reports that ON UPDATE CASCADE would give two child rows one unique key.
const CascadeDuplicate Code = 1761
