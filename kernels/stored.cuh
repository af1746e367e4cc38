// Reads values in the type that they were stored in.
#pragma once
#include "common.cuh"

// A type is its width in bytes, plus 16 for a signed integer or 32 for floating point.
DEVICE double storedValue(const void* raw, int type, Index i) {
  if (type == 32 + 8) return static_cast<const double*>(raw)[i];
  if (type == 32 + 4) return static_cast<const float*>(raw)[i];
  if (type == 1) return static_cast<const unsigned char*>(raw)[i];
  if (type == 2) return static_cast<const unsigned short*>(raw)[i];
  if (type == 4) return static_cast<const unsigned int*>(raw)[i];
  if (type == 8) return (double)static_cast<const unsigned long long*>(raw)[i];
  if (type == 16 + 1) return static_cast<const signed char*>(raw)[i];
  if (type == 16 + 2) return static_cast<const short*>(raw)[i];
  if (type == 16 + 4) return static_cast<const int*>(raw)[i];
  return (double)static_cast<const long long*>(raw)[i];
}
