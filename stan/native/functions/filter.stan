// Defined in ../binding.hpp, and explained in ../../functions/filter.stan.
real filter_log_likelihood(data matrix design, array[] int source, array[] int walk,
                           array[] int last_reading, data matrix yearly, vector source_offset,
                           vector source_variance, vector cost, vector stock_law, vector growth,
                           vector drift, vector effort);
