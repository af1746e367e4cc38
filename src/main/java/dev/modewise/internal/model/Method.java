package dev.modewise.internal.model;

import dev.modewise.internal.util.Text;

/** The kinds of model. */
public enum Method {
  TUCKER,
  MPCA,
  SPARSE_MPCA;

  /** Returns the name that commands and files use. */
  public String label() {
    return Text.lower(this).replace('_', '-');
  }

  /** Whether axis 0 of the data counts samples. */
  public boolean hasSamples() {
    return this != TUCKER;
  }
}
