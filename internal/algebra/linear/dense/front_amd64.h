// PANEL sets dst to the address of panel r of the front at base: base + 256 r (r+1).
#define PANEL(r, base, dst) \
	LEAQ  1(r), dst; \
	IMULQ r, dst;    \
	SHLQ  $8, dst;   \
	ADDQ  base, dst

// NEXT moves r and its address on by one panel.
#define NEXT(r, address, scratch) \
	INCQ r;           \
	MOVQ r, scratch;  \
	SHLQ $9, scratch; \
	ADDQ scratch, address
