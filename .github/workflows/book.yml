name: Test, build and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SALMONLIB_BROWSER: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.txt
      - id: files
        uses: actions/cache/restore@v5
        with:
          path: ~/.cache/salmonlib
          key: public-files-${{ hashFiles('salmonlib/datasets/registry.toml') }}
          restore-keys: public-files-
      - run: make lint
      # A failed download stops the job, so a site on simulated data is never published.
      - id: fetch
        run: .venv/bin/salmonlib data fetch
      # What did come is kept either way, but only a whole set goes under the exact key.
      - if: always() && steps.fetch.outcome != 'skipped' && steps.files.outputs.cache-hit != 'true'
        uses: actions/cache/save@v5
        with:
          path: ~/.cache/salmonlib
          key: ${{ steps.fetch.outcome == 'success' && steps.files.outputs.cache-primary-key || format('public-files-part-{0}-{1}', github.run_id, github.run_attempt) }}
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v5
        with:
          name: notebooks
          path: _build/html/_sources/**/*.ipynb

  # Colab opens notebooks from a branch. This one holds nothing else, and is replaced each time.
  notebooks:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - run: git switch --orphan notebooks
      - uses: actions/download-artifact@v6
        with:
          name: notebooks
      - run: |
          git add --force .
          git -c user.name=github-actions -c user.email=github-actions@users.noreply.github.com commit -m "Publish the notebooks"
          git push --force origin notebooks

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    env:
      SALMONLIB_OFFLINE: "1"
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.txt
      - run: python -m pip install -r requirements.txt
      - run: python -m pip install --no-deps --no-build-isolation -e .
      - run: python -m pytest -m "not pinned" -n auto --dist loadfile
      - run: salmonlib forecast data/examples/my_stock.csv --docx

  publish:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
