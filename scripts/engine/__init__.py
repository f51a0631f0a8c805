"""What any experiment needs: settings, cells, digests, records, stamps, launching and formats."""
