package gmsh

// readEntities notes the physical groups of each point, curve, surface and volume.
func (p *parser) readEntities(partitioned bool) {
	var counts [4]int
	for dim := range counts {
		counts[dim] = p.count(p.size(), "entities", 5)
	}
	p.hasVolume = p.hasVolume || counts[3] > 0
	for dim, n := range counts {
		for ; n > 0 && p.err == nil; n-- {
			p.readEntity(dim, partitioned)
		}
	}
}

func (p *parser) readEntity(dim int, partitioned bool) {
	entity, parentDim := id{dim, p.integer()}, dim
	if partitioned {
		parentDim = p.dimension()
		p.integer()
		for _, partition := range p.tags("partitions") {
			if dim == parentDim {
				p.partitions[partition] = true
			}
		}
	}
	if dim == 0 && p.version == msh41 {
		p.skipFloats(3)
	} else {
		p.skipFloats(6)
	}
	groups := p.tags("physical groups")
	if parentDim != dim {
		// An interface between partitions inherits the tags of the entity that it cuts.
		groups = nil
	}
	p.physicals[entity] = groups
	if dim > 0 {
		p.tags("bounding entities")
	}
}

// tags reads a count and so many numbers, and drops their signs.
func (p *parser) tags(things string) []int64 {
	tags := make([]int64, p.count(p.size(), things, 1))
	for i := range tags {
		tags[i] = magnitude(p.integer())
	}
	return tags
}

func (p *parser) readPartitions() {
	p.beginData()
	partitions := p.size()
	for n := p.count(p.size(), "ghost entities", 2); n > 0 && p.err == nil; n-- {
		p.ghosts[p.integer()] = true
		p.integer()
	}
	p.readEntities(true)
	if held := int64(len(p.partitions)); held < partitions {
		p.warnf("the file holds %d of %d partitions, so only a part of the domain; for all of it, save without Mesh.PartitionSplitMeshFiles",
			held, partitions)
	}
}
