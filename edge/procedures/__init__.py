"""What commands do, above all the work that takes time and can be cancelled."""
