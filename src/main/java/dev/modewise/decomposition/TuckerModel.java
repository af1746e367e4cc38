package dev.modewise.decomposition;

import dev.modewise.internal.model.OrthonormalModel;

/** A core and factors fitted by {@link Tucker}. */
public final class TuckerModel extends Model {
  TuckerModel(OrthonormalModel data) {
    super(data);
  }
}
