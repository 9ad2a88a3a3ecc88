package account

// ResetRoot gives Root a credential and every privilege, and lifts its lock and
// its need of TLS. It makes the account if that was dropped.
func ResetRoot(credential Credential) Change {
	return func(e *Edit) error {
		fresh, err := Read(nil)
		if err != nil {
			return err
		}
		root := fresh.Find(Root)
		root.Credential = credential
		if old := e.Find(Root); old != nil {
			*old = *root
		} else {
			e.add(root)
		}
		return nil
	}
}
