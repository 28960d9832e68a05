version: "2"
run:
  build-tags: [slow, readers]
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, copyloopvar]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
