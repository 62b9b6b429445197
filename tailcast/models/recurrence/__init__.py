"""torch's RNN, LSTM and GRU layers in double precision, compiled. torch's own are fast only in single precision."""
