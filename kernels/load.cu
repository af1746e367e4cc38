// Turns stored values into a fit's numbers.
#include "common.cuh"

// `kind` is 0 for unsigned integers, 1 for signed ones and 2 for floating point.
DEVICE double storedValue(Array<const unsigned char> raw, Index kind, Index width, Index i) {
  switch (kind * 16 + width) {
    case 1: return raw[i];
    case 2: return viewAs<const unsigned short>(raw)[i];
    case 4: return viewAs<const unsigned int>(raw)[i];
    case 8: return (double)viewAs<const unsigned long long>(raw)[i];
    case 16 + 1: return viewAs<const signed char>(raw)[i];
    case 16 + 2: return viewAs<const short>(raw)[i];
    case 16 + 4: return viewAs<const int>(raw)[i];
    case 16 + 8: return (double)viewAs<const long long>(raw)[i];
    case 32 + 4: return viewAs<const float>(raw)[i];
    default: return viewAs<const double>(raw)[i];
  }
}

// Widens, centres and scales `count` values of a packed region, from its value `first` on. The
// region's runs start at `offset`, a stride apart. A period of 0 means no centring.
KERNEL void widen(Array<const unsigned char> raw, Index kind, Index width, Index first, Index count,
                  Index offset, Index runLength, Index stride, Array<const double> mean,
                  Index period, double scale, Array<real> out) {
  GRID_STRIDE(i, count) {
    double value = storedValue(raw, kind, width, i);
    if (period > 0) {
      const Index packed = first + i;
      value -= mean[(offset + packed / runLength * stride + packed % runLength) % period];
    }
    out[i] = (real)(value * scale);
  }
}
