package dpg

import (
	"context"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Row is the unknown of one row of Solution.Matrix: the value of θ at a Lagrange node.
type Row struct {
	// Theta solves the system. It is the trace of u with weak inflow, and else that of u − ḡ.
	Theta float64
	// At is the node. With the broken trace, each facet that has it has a row of its own there.
	At mesh.Point
	// Facet is one that has the node; with the broken trace, the one whose θ this is.
	Facet mesh.Facet
}

// MatrixRows says what each row of u.Matrix stands for. Like that, it computes the local systems again.
func MatrixRows(ctx context.Context, u *Solution) ([]Row, error) {
	var t *traces
	if u.Mesh() != nil {
		t, _ = u.Traces().(*traces)
	}
	if t == nil {
		return nil, fault.Inputf("the solution has no trace system; give one that package dpg has computed")
	}
	d, err := t.reassemble(ctx)
	if err != nil {
		return nil, err
	}
	ids, err := d.system.UsedIDs()
	if err != nil {
		return nil, err
	}
	m, space := t.level.Mesh, t.data.Space
	rows := make([]Row, len(t.theta))
	var buffer [maxNodes]int32
	for cell := range m.NumCells() {
		simplex, unknowns := m.Simplex(cell), t.numbering.unknowns(cell, buffer[:])
		for side, nodes := range space.OnSide {
			for _, node := range nodes {
				id := unknowns[node]
				rows[id] = Row{t.theta[id], simplex.At(basis.Position(space.Nodes[node])), mesh.Facet{Cell: int32(cell), Side: uint8(side)}}
			}
		}
	}
	for row, id := range ids { // ids ascend, so none is overwritten before it is read
		rows[row] = rows[id]
	}
	return rows[:len(ids)], nil
}
