// Writing numbers. Probabilities come as log10, because they may be too small for a double.

const DASH = "–";

function probabilityText(log10, digits) {
  if (log10 === -Infinity) return "0";
  if (log10 >= -3) return String(Number((10 ** log10).toPrecision(digits)));
  const exponent = Math.floor(log10);
  const [mantissa, carry] = (10 ** (log10 - exponent)).toExponential(digits - 1).split("e");
  return `${mantissa}e${exponent + Number(carry)}`;
}

const shortProbability = (log10) => (Number.isNaN(log10) ? DASH : probabilityText(log10, 2));

function fixedText(value, decimals) {
  if (Number.isNaN(value)) return DASH;
  const size = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(size) ? `−${size}` : size;
}

function estimateText({ effect, low, high }, decimals) {
  const texts = [effect, low, high].map((value) => fixedText(value ?? NaN, decimals));
  return Number.isNaN(low) ? texts[0] : `${texts[0]} [${texts[1]}, ${texts[2]}]`;
}

// For a column that a section of the report added.
function addedText({ values, decimals, percent }, row) {
  if (!Number.isFinite(values[row])) return values[row] > 0 ? "∞" : DASH;
  return percent ? `${fixedText(100 * values[row], decimals)}%` : fixedText(values[row], decimals);
}

const wholeText = (value) => (Number.isNaN(value) ? DASH : value.toLocaleString("en"));
