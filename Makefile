# CONTRIBUTING.md says when to use each target.
export CGO_ENABLED := 0

LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.12.2
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

.PHONY: build test lint compatible ci bench release clean

# The binary goes to bin/, since the name afem is taken here by a package's folder.
# -buildvcs stamps the version that afem prints, even where GOFLAGS turns that off.
build:
	go build -buildvcs=auto -o bin/ ./cmd/afem

test:
	go test ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "run gofmt -w on:" $$unformatted; exit 1; }
	go vet ./...
	go run $(LINTER) run ./...

compatible:
	.ci/apidiff
	go test -count=1 ./internal/compatibility

ci:
	.ci/run

# For example: make bench ARGS="-only factoring: -runs 3"
bench:
	go run ./benchmarks $(ARGS)

# An archive for each platform, with the binary, the licence and the manual.
release:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
	  name=afem-$(VERSION)-$$platform; \
	  GOOS=$${platform%-*} GOARCH=$${platform#*-} go build -buildvcs=auto -trimpath -ldflags=-s -o dist/$$name/ ./cmd/afem; \
	  cp -R LICENSE README.md CITATION.cff CONTRIBUTING.md docs dist/$$name/; \
	  case $$platform in \
	    windows-*) (cd dist && zip -qr $$name.zip $$name) ;; \
	    *) tar -czf dist/$$name.tar.gz -C dist $$name ;; \
	  esac; \
	  rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) afem-* >SHA256SUMS

clean:
	rm -rf bin dist
