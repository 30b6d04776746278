// Undoes packing.py.

async function inflate(id) {
  const letters = atob(byId(id).textContent);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function unpack(bytes, { offset, width, step }, length) {
  const values = new Float64Array(length);
  let steps = 0;
  for (let i = 0; i < length; i++) {
    let code = 0;
    for (let plane = width - 1; plane >= 0; plane--) code = code * 256 + bytes[offset + plane * length + i];
    steps += code & 1 ? (code - 1) / 2 : -code / 2;
    values[i] = code ? steps * step : NaN;
  }
  return values;
}
