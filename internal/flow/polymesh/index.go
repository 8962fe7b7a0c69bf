package polymesh

import (
	"cmp"
	"slices"
)

// FaceIndex finds faces by their points.
type FaceIndex struct {
	faces    *Lists
	byLowest Lists    // the faces whose lowest point this is
	keys     []uint64 // by face
	sorted   []bool   // by point: its faces are in the order of their keys
}

// NewFaceIndex indexes faces whose points are below the given number.
func NewFaceIndex(faces *Lists, points int) *FaceIndex {
	x := &FaceIndex{faces: faces, keys: make([]uint64, faces.Len()), sorted: make([]bool, points)}
	x.byLowest = Gather(points, func(put func(point, face int32)) {
		for face := range faces.Len() {
			put(slices.Min(faces.At(face)), int32(face))
		}
	})
	for face := range x.keys {
		x.keys[face] = key(faces.At(face))
	}
	return x
}

// key is a hash of a set of points: the sum of their images under SplitMix64's finaliser.
// It is compared only among the few faces at one point, so 64 bits never collide in practice.
func key(points []int32) (sum uint64) {
	for _, p := range points {
		h := uint64(p) + 0x9e3779b97f4a7c15
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		sum += h ^ h>>31
	}
	return sum
}

func (x *FaceIndex) bucket(point int32) []int32 {
	faces := x.byLowest.At(int(point))
	if !x.sorted[point] {
		slices.SortStableFunc(faces, func(a, b int32) int { return cmp.Compare(x.keys[a], x.keys[b]) })
		x.sorted[point] = true
	}
	return faces
}

// Find returns the face with the given points, which it may reorder. A negative point is in no face.
func (x *FaceIndex) Find(loop []int32) (face int32, found bool) {
	if loop = withoutRepeats(loop); len(loop) == 0 || slices.Min(loop) < 0 {
		return 0, false
	}
	return x.search(slices.Min(loop), key(loop))
}

// First returns the first face with the same points as the given one.
func (x *FaceIndex) First(face int) int32 {
	first, _ := x.search(slices.Min(x.faces.At(face)), x.keys[face])
	return first
}

func (x *FaceIndex) search(lowest int32, wanted uint64) (face int32, found bool) {
	faces := x.bucket(lowest)
	i, found := slices.BinarySearchFunc(faces, wanted, func(face int32, k uint64) int { return cmp.Compare(x.keys[face], k) })
	if !found {
		return 0, false
	}
	return faces[i], true
}
