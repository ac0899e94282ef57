// Package mining finds frequent itemsets and association rules in a 0/1 matrix.
//
// A [Matrix] has a column for each item and a row for each transaction. The count
// of an itemset is the number of rows that hold all its items. [Itemsets] and
// [Rules] start a search, which is read like a database cursor:
//
//	sets, err := mining.Itemsets(matrix, mining.Options{MinCount: 10, Kind: mining.Closed})
//	if err != nil {
//		return err
//	}
//	defer sets.Close()
//	for sets.Next() {
//		fmt.Println(sets.AppendItems(nil), sets.Count())
//	}
//	return sets.Err()
//
// A search runs on every core, only a few megabytes ahead of its reader, so its
// memory does not grow with its output and Close stops it at any point. The
// order of the results depends on the matrix and the options, never on the
// number of cores or on timing.
//
// The default engine is depth-first. It counts pairs in lists of rows while the
// data is sparse, and intersects bit vectors once it is dense. Ahead of a large
// subtree it projects the vectors onto the rows that remain, and merges equal rows.
// Where most rows hold all the remaining items, it keeps only the others, as
// difference sets. Items that all those rows hold are set aside, and items that
// the same rows hold are searched as few.
//
// The other engines are the structures that Malik and Kender compare in "Optimizing Frequency
// Queries for Data Mining Applications"; [NewCounter] offers the same structures
// for single counts.
package mining
