// Package upkeep creates, merges, reorders and drops bitmap indexes.
package upkeep
