package relay

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"net/netip"

	"redoubt/raftlog/link"
)

// A relayed connection goes to the leader's gRPC port, and opens with:
//
//	follower  8  "RDBTRELY"
//	follower     a frame that holds an offer
//	leader       a frame that holds a reply
//
// A frame is a little-endian length of 2 bytes and that much JSON. After a reply
// without a refusal, the connection is a link if both frames say so. Otherwise
// the bytes in both directions are the client's and the server's.
const magic = "RDBTRELY"

type offer struct {
	link.Greeting
	Client netip.AddrPort `json:"client"`
	Link   bool           `json:"link,omitempty"`
}

type reply struct {
	Refusal string `json:"refusal,omitempty"`
	Link    bool   `json:"link,omitempty"`
}

func writeFrame[T offer | reply](w io.Writer, prefix string, message T) error {
	body, err := json.Marshal(message)
	if err != nil {
		return err
	}
	_, err = w.Write(append(binary.LittleEndian.AppendUint16([]byte(prefix), uint16(len(body))), body...))
	return err
}

// readFrame reads nothing beyond the frame.
func readFrame[T offer | reply](r io.Reader) (message T, err error) {
	var length uint16
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil {
		return message, err
	}
	body := make([]byte, length)
	if _, err := io.ReadFull(r, body); err != nil {
		return message, err
	}
	err = json.Unmarshal(body, &message)
	return message, err
}
