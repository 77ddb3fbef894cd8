// fast-check takes hold of these as it loads. Sampling never calls them.
for (const name of ['setTimeout', 'clearTimeout']) {
  if (!(name in globalThis)) Object.assign(globalThis, { [name]: undefined });
}
