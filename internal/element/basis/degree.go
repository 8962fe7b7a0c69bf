package basis

import "github.com/afem/afem/internal/fault"

// HighestDegree is the highest m that the schemes have, by dimension.
var HighestDegree = [...]int{2: 6, 3: 4}

// CheckDegree refuses an m that the schemes do not have.
func CheckDegree(dim, degree int) error {
	switch {
	case dim == 3 && (degree < 1 || degree > HighestDegree[3]):
		return fault.Inputf("degree %d is out of range; on tetrahedra choose 1 to %d", degree, HighestDegree[3])
	case degree < 1 || degree > HighestDegree[2]:
		return fault.Inputf("degree %d is out of range; choose 1 to %d", degree, HighestDegree[2])
	}
	return nil
}
