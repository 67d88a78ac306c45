# Publishes this book on GitHub Pages. In the repository's settings, set Pages > Source to
# "GitHub Actions", and set the Actions variable CROAKER_PACKAGE to where the package comes from:
# a git URL (git+https://...), or the path of a wheel committed here.
name: Publish the book
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
  pages: write
  id-token: write
concurrency:
  group: pages
jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install "${PACKAGE:?set the Actions variable CROAKER_PACKAGE}"
        env:
          PACKAGE: ${{ vars.CROAKER_PACKAGE }}
      - run: croaker build
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deploy
        uses: actions/deploy-pages@v5
