package dev.modewise.decomposition;

import dev.modewise.internal.model.ModelData;

/** A core and factors fitted by {@link Tucker}. */
public final class TuckerModel extends Model {
  TuckerModel(ModelData data) {
    super(data);
  }
}
