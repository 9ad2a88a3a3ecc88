package membership

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/link"
)

const identityVersion = 1

// ErrRemoved means that a folder can take no more part in its cluster.
var ErrRemoved = errors.New("has been removed from its cluster, or replaced")

// A storedIdentity is the contents of the identity file, as JSON.
type storedIdentity struct {
	Version int            `json:"version"`
	Name    string         `json:"name"`
	Cluster link.ClusterID `json:"cluster"`
	// Founder is the node that enlisted this one. It is empty if this node
	// joined a cluster that existed already.
	Founder string `json:"founder,omitempty"`
	// Admitted is set once the node has been a member. No leader adds it again.
	Admitted bool `json:"admitted,omitempty"`
	// Removed is set once the node knows that it is a member no more.
	Removed bool `json:"removed,omitempty"`
}

// An Identity is a node's name and the cluster that it belongs to.
type Identity struct {
	fs      vfs.FS
	path    string
	current atomic.Pointer[storedIdentity]
}

// LoadIdentity reads the identity file, if there is one yet. It writes nothing.
// With no name given, the node has the one in the file, or else its host's.
func LoadIdentity(files vfs.FS, path, name string) (*Identity, error) {
	stored := &storedIdentity{Version: identityVersion, Name: name}
	b, err := vfs.ReadFile(files, path)
	if err == nil {
		err = json.Unmarshal(b, stored)
	} else if name == "" && errors.Is(err, fs.ErrNotExist) {
		stored.Name, err = os.Hostname()
	}
	name = cmp.Or(name, stored.Name)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("read %s: %w", path, err)
	case stored.Version != identityVersion:
		return nil, fmt.Errorf("%s has format %d: %w", path, stored.Version, format.ErrTooOld)
	case stored.Name != name:
		return nil, fmt.Errorf("%s says that this is node %q, not %q: a node cannot change its --name", path, stored.Name, name)
	case stored.Removed:
		return nil, fmt.Errorf("node %s %w; to add it again, empty the folder %s", name, ErrRemoved, filepath.Dir(path))
	}
	id := &Identity{fs: files, path: path}
	id.current.Store(stored)
	return id, nil
}

// Name returns the node's name.
func (id *Identity) Name() string { return id.current.Load().Name }

// Cluster returns the node's cluster, which is empty until it has one.
func (id *Identity) Cluster() link.ClusterID { return id.current.Load().Cluster }

// Renew makes the node the first of a new cluster, after a restore or a recover.
func (id *Identity) Renew() error { return id.adopt(link.ClusterID(rand.Text()), "") }

func (id *Identity) adopt(cluster link.ClusterID, founder string) error {
	return id.store(&storedIdentity{Version: identityVersion, Name: id.Name(), Cluster: cluster, Founder: founder})
}

// update stores a changed copy. Calls must not overlap.
func (id *Identity) update(change func(*storedIdentity)) error {
	next := *id.current.Load()
	change(&next)
	return id.store(&next)
}

func (id *Identity) store(next *storedIdentity) error {
	b, err := json.Marshal(next)
	if err != nil {
		return err
	}
	if err := vfs.WriteFileAtomic(id.fs, id.path, append(b, '\n')); err != nil {
		return fmt.Errorf("write %s: %w", id.path, err)
	}
	id.current.Store(next)
	return nil
}
