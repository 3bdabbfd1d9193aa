# A smoke test for swarm software: copy it to .github/workflows/swarm.yml. It expects emud's source in the
# submodule third_party/emud, and your scenario in swarm.yaml.
name: swarm
on: [push, pull_request]
jobs:
  fly:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: {submodules: true}
      - run: make -C third_party/emud && sudo make -C third_party/emud install
      - run: sudo emud swarm.yaml --out results --junit results.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: swarm
          path: |
            results
            results.xml
