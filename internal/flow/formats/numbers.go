package formats

import (
	"encoding/binary"
	"math"

	"github.com/afem/afem/mesh"
)

// Kind is a type of number in a binary file.
type Kind struct {
	Size         int // 1, 2, 4 or 8 bytes
	Real, Signed bool
}

// Append decodes numbers. A float64 holds every integer that can be an index exactly.
func (k Kind) Append(numbers []float64, data []byte, order binary.ByteOrder) []float64 {
	for ; len(data) >= k.Size; data = data[k.Size:] {
		bits := uint64(data[0])
		switch k.Size {
		case 2:
			bits = uint64(order.Uint16(data))
		case 4:
			bits = uint64(order.Uint32(data))
		case 8:
			bits = order.Uint64(data)
		}
		x := float64(bits)
		switch unused := 64 - 8*k.Size; {
		case k.Real && k.Size == 4:
			x = float64(math.Float32frombits(uint32(bits)))
		case k.Real:
			x = math.Float64frombits(bits)
		case k.Signed:
			x = float64(int64(bits<<unused) >> unused) // the shifts extend the sign
		}
		numbers = append(numbers, x)
	}
	return numbers
}

// Points groups coordinates by three.
func Points(coordinates []float64) []mesh.Point {
	points := make([]mesh.Point, len(coordinates)/3)
	for i := range points {
		points[i] = mesh.Point{X: coordinates[3*i], Y: coordinates[3*i+1], Z: coordinates[3*i+2]}
	}
	return points
}
