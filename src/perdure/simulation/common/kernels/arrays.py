"""The arrays that kernels take. A number in a name is of dimensions."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from perdure.simulation.common.compiling.declaring import Memory

Floats = Annotated[NDArray[np.float64], Memory("f8", 1)]
Floats2 = Annotated[NDArray[np.float64], Memory("f8", 2)]
Floats3 = Annotated[NDArray[np.float64], Memory("f8", 3)]
Floats4 = Annotated[NDArray[np.float64], Memory("f8", 4)]
Integers = Annotated[NDArray[np.int64], Memory("i8", 1)]
Integers2 = Annotated[NDArray[np.int64], Memory("i8", 2)]
Indices = Annotated[NDArray[np.int32], Memory("i4", 1)]
Indices2 = Annotated[NDArray[np.int32], Memory("i4", 2)]
Bytes2 = Annotated[NDArray[np.uint8], Memory("u1", 2)]
Flags = Annotated[NDArray[np.bool_], Memory("?", 1)]
Stream = Annotated[NDArray[np.uint64], Memory("u8", 1)]
Records = NDArray[Any]
