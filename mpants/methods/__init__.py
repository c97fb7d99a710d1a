"""The search methods. Each is a `Method`, and knows nothing of MPI."""
