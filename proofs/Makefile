# Certifies the books: `make -j2`. Each book's log is left beside it.
ACL2 ?= acl2
BOOKS := $(basename $(wildcard *.lisp))

all: $(BOOKS:=.cert)

# ACL2 must know a package before it reads a book that uses it.
PACKAGES := (include-book "centaur/bitops/portcullis" :dir :system)
stateman.cert: private PACKAGES += (include-book "projects/stateman/portcullis" :dir :system)

# ACL2 exits with 0 whatever happens, so the certificate is the verdict.
%.cert: %.lisp
	@rm -f $@
	@echo '$(PACKAGES) (certify-book "$*" ? t :ttags nil :skip-proofs-okp nil :defaxioms-okp nil)' \
	  | GCL_MEM_MULTIPLE=0.2 $(ACL2) > $*.log 2>&1
	@test -f $@ || { tail -n 60 $*.log; echo "$*.lisp does not certify; see proofs/$*.log"; exit 1; }
	@echo "certified $*.lisp"

# A book depends on the books of this folder that it includes.
included = $(shell sed -n 's/.*(include-book "\([a-z-]*\)").*/\1.cert/p' $(1).lisp)
$(foreach book,$(BOOKS),$(eval $(book).cert: $(call included,$(book))))

clean:
	rm -f *.cert *.log *.o *.port *@expansion.lsp

.PHONY: all clean
