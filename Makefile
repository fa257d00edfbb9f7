# Every target makes .venv when it needs it. In a conda environment made from environment.yml,
# add VENV= to use that instead.
PYTHON ?= python3
VENV ?= .venv
RUN := $(if $(VENV),$(VENV)/bin/python,$(PYTHON))
READY := $(if $(VENV),$(VENV)/.ready)
GLMNET := $(if $(VENV),$(VENV)/.glmnet)
LINGAM := $(if $(filter peers,$(or $(PART),peers)),_build/lingam/.ready)

.NOTPARALLEL:  # in 'make -j book pdf', the PDF must still wait for the site
.PHONY: book pdf test quick test-site notebooks rerun handouts assignments simulations studies \
	validate benchmarks lab lock portable lowest clean

book: $(READY)  ## Execute every chapter and build the site in _build/html
	$(RUN) -m tools.book.site $(WITH)

pdf: $(READY)  ## Print the site that 'make book' built as one PDF, and link to it from every page
	$(RUN) -m tools.book.pdf

test: $(READY) $(GLMNET)  ## ruff, mypy, import-linter, pytest, and nbval on every chapter
	$(RUN) -m tools.release.check

quick: $(READY)  ## The same without the chapters and the tests marked slow, for use while working
	$(RUN) -m tools.release.check --quick

test-site: $(READY)  ## Open every page that 'make book pdf' built in Chromium, with no network
	$(RUN) -m tools.release.check --site

notebooks: $(READY) $(GLMNET)  ## Renew NAME.ipynb, outputs included, from NAME.py (all, or CHAPTER=NAME)
	$(RUN) -m tools.book.notebooks renew $(CHAPTER)

rerun: $(READY)  ## make rerun CHAPTER=stage1 WITH="seed=3 rho=0.75"
	$(RUN) -m tools.book.notebooks rerun $(CHAPTER) $(WITH)

handouts: $(READY)  ## Write the notebooks without solutions to _build/handouts
	$(RUN) -m tools.book.notebooks handouts

assignments: $(READY)  ## make assignments ROSTER=names.txt: one for each student, with answers
	$(RUN) -m tools.assignments "$(ROSTER)" $(WITH)

simulations: $(READY)  ## Regenerate the stored results of Table 1
	$(RUN) -m tools.studies table1 $(WITH)

studies: $(READY)  ## Regenerate the other stored studies (all, or STUDY=NAME)
	$(RUN) -m tools.studies $(or $(STUDY),others) $(WITH)

validate: $(READY) $(GLMNET) $(LINGAM)  ## Print each statistical figure beside its target (all, or PART=NAME)
	$(RUN) -m tools.studies.validate $(PART)

benchmarks: $(READY) $(GLMNET)  ## Measure speed and memory (all, or PART=NAME); run nothing beside it
	$(RUN) -m benchmarks $(PART)

lab: $(READY)  ## Open the notebooks in JupyterLab
	$(RUN) -m jupyterlab notebooks

lock portable lowest: $(READY)  ## Pin anew; resolve the pins elsewhere; test the lower bounds
	$(RUN) -m pip install -q uv
	$(RUN) -m tools.release.pins $@

clean:
	rm -rf _build dist

$(VENV)/.ready: requirements.txt pyproject.toml
	$(PYTHON) tools/release/install.py --venv $(VENV)
	touch $@

$(VENV)/.glmnet: $(VENV)/.ready
	$(PYTHON) tools/release/install.py --venv $(VENV) --glmnet
	touch $@

# lingam needs an older SciPy than the book, so it gets an environment of its own.
# Where it cannot be installed, the part 'peers' says so and is skipped.
_build/lingam/.ready:
	$(PYTHON) -m venv $(@D)
	-$(@D)/bin/python -I -m pip install -q --only-binary scipy lingam==1.13.0 && touch $@
