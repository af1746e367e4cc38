package dev.modewise.internal.formats.hdf;

/** A variable's attributes, in any version of NetCDF. */
interface Attributes {
  /** Returns an attribute's text, stripped; empty if it is absent or holds numbers. */
  String text(String name);

  /** Returns an attribute's numbers; none if it is absent or holds text. */
  double[] numbers(String name);
}
