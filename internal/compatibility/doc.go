// Package compatibility holds afem to what its last release promised: problem files, flags, exit
// codes, the keys of the summary, the columns of the history, and run folders. It has only tests,
// which build the command and run it as a user would.
//
// The folder testdata has what the release printed and wrote, and its exported Go interface for
// .ci/apidiff. Only a new release changes it, through .ci/record-release.
package compatibility
