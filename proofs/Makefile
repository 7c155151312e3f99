# Certifies the books: `make -j2`. Each book's log is left beside it.
ACL2 ?= acl2
SECONDS_PER_BOOK ?= 400
BOOKS := $(basename $(wildcard *.lisp */*.lisp))

all: $(BOOKS:=.cert)

# ACL2 must know a package before it reads a book that uses it.
PACKAGES := (include-book "centaur/bitops/portcullis" :dir :system)
stateman.cert: private PACKAGES += (include-book "projects/stateman/portcullis" :dir :system)

# Only the books that are run are compiled. :all includes the logical definitions, which are what runs.
COMPILE := nil
definitions.cert meaning.cert rules/text.cert: private COMPILE := :all
reference/%.cert: private COMPILE := :all

# ACL2 exits with 0 whatever happens, so the certificate is the verdict.
%.cert: %.lisp
	@rm -f $@
	@echo '$(PACKAGES) (set-prover-step-limit 50000000)' \
	  '(certify-book "$*" ? $(COMPILE) :ttags nil :skip-proofs-okp nil :defaxioms-okp nil)' \
	  | GCL_MEM_MULTIPLE=0.15 timeout $(SECONDS_PER_BOOK) $(ACL2) > $*.log 2>&1 || true
	@test -f $@ || { tail -n 60 $*.log; echo "$*.lisp does not certify; see proofs/$*.log"; exit 1; }
	@echo "certified $*.lisp"

# A book depends on the books of this folder that it includes.
included = $(shell sed -n 's|.*(include-book "\([a-z./-]*\)").*|$(dir $(1))\1.cert|p' $(1).lisp)
$(foreach book,$(BOOKS),$(eval $(book).cert: $(patsubst $(CURDIR)/%,%,$(abspath $(call included,$(book))))))

rules/text.cert: ../checker/kernel/src/rules.lisp

clean:
	rm -f $(foreach suffix,.cert .log .o .port @expansion.lsp,$(BOOKS:=$(suffix)))

.PHONY: all clean
