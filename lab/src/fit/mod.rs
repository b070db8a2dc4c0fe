//! Distributions and rates of arrival, fitted to data.
