package dev.modewise.decomposition;

import dev.modewise.internal.model.OrthonormalModel;

/** A core and factors fitted by {@link Tucker}. */
public final class TuckerModel extends Model {
  private static final long serialVersionUID = 1L;

  TuckerModel(OrthonormalModel data) {
    super(data);
  }

  @Override
  public TuckerModel withoutTrainingData() {
    return new TuckerModel(data.withoutTrainingData());
  }
}
